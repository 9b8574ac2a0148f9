export interface VtyReply {
  readonly text: string;
  /** 0 is CMD_SUCCESS; see FRR's lib/command.h. */
  readonly status: number;
}

const MAX_REPLY_BYTES = 128 * 1024 * 1024;

/** Splits a daemon's output into replies: text, three NULs and a status byte. */
export class VtyFramer {
  #text: Buffer[] = [];
  #size = 0;
  /** NULs seen of the trailer. */
  #nuls = 0;

  constructor(private readonly maxBytes: number = MAX_REPLY_BYTES) {}

  push(chunk: Buffer): VtyReply[] {
    const replies: VtyReply[] = [];
    let offset = 0;
    while (offset < chunk.length) {
      if (this.#nuls === 0) {
        const nul = chunk.indexOf(0, offset);
        const end = nul === -1 ? chunk.length : nul;
        this.#size += end - offset;
        if (this.#size > this.maxBytes) throw new Error(`a reply is longer than ${this.maxBytes} bytes`);
        this.#text.push(chunk.subarray(offset, end));
        if (nul === -1) break;
        offset = nul;
      }
      const byte = chunk.readUInt8(offset++);
      if (this.#nuls === 3) replies.push(this.#finish(byte));
      else if (byte === 0) this.#nuls++;
      else throw new Error('a reply has a NUL in its text');
    }
    return replies;
  }

  #finish(status: number): VtyReply {
    const text = Buffer.concat(this.#text).toString();
    this.#text = [];
    this.#size = this.#nuls = 0;
    return { text, status };
  }
}
