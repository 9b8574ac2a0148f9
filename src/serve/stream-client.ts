import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';

export const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;
/** Heartbeats in a row that may pass without a pong. */
const MAX_UNANSWERED_PINGS = 12;

/** Messages encoded once, and shared by all clients. */
export interface Batch {
  readonly messages: readonly string[];
  readonly bytes: number;
}

export function toBatch(values: readonly object[]): Batch {
  const messages = values.map((value) => JSON.stringify(value));
  return { messages, bytes: messages.reduce((sum, message) => sum + message.length, 0) };
}

/** One reader of the stream. It is handed one batch at a time, so what waits for it is shared, and bounded. */
export class StreamClient {
  private waiting: Batch[] = [];
  private backlogBytes = 0;
  private writing = false;
  private answeringPing = false;
  private unansweredPings = 0;

  constructor(
    private readonly webSocket: WebSocket,
    private readonly socket: Duplex,
    private readonly onDrop: (reason: string) => void,
  ) {
    webSocket.on('message', () => webSocket.close(1008, 'This stream is read-only.'));
    webSocket.on('error', (error) => this.drop(error.message));
    webSocket.on('ping', (data) => this.answerPing(data));
    webSocket.on('pong', () => (this.unansweredPings = 0));
  }

  /** The backlog is judged before the batch is added, so no one burst drops a client that keeps up. */
  send(batch: Batch): void {
    if (this.backlogBytes > MAX_BACKLOG_BYTES) {
      this.drop('it reads too slowly');
      return;
    }
    this.waiting.push(batch);
    this.backlogBytes += batch.bytes;
    if (!this.writing) this.writeNext();
  }

  ping(): void {
    if (this.unansweredPings++ < MAX_UNANSWERED_PINGS) this.webSocket.ping();
    else this.drop('it does not answer pings');
  }

  private writeNext(): void {
    const batch = this.waiting.shift();
    this.writing = batch !== undefined;
    if (!batch) return;
    this.backlogBytes -= batch.bytes;
    const written = (error?: Error): void => {
      if (!error) this.writeNext();
    };
    this.socket.cork();
    batch.messages.forEach((message, index, { length }) => {
      this.webSocket.send(message, index === length - 1 ? written : undefined);
    });
    this.socket.uncork();
  }

  /** One at a time, or a client that pings and never reads would pile up pongs. */
  private answerPing(data: Buffer): void {
    if (this.answeringPing) return;
    this.answeringPing = true;
    this.webSocket.pong(data, false, () => (this.answeringPing = false));
  }

  private drop(reason: string): void {
    this.waiting = [];
    this.webSocket.terminate();
    this.onDrop(reason);
  }
}
