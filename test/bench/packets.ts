// Decodes captured packets. It shares nothing with src, so that a fault there cannot bend a timing.

export interface Sighting {
  readonly prefix: string;
  readonly withdrawn: boolean;
}

/** Takes one IPv4 packet's payload. */
export type Dissector = (payload: Buffer) => Sighting[];

export function prefixText(address: number, length: number): string {
  return `${[24, 16, 8, 0].map((shift) => (address >>> shift) & 255).join('.')}/${length}`;
}

/** The AS-external LSAs of a Link State Update (RFC 2328 A.3.5 and A.4.5). */
export const externalLsas: Dissector = (packet) => {
  const sightings: Sighting[] = [];
  if (packet[1] !== 4) return sightings;
  for (let at = 28, left = packet.readUInt32BE(24); left > 0; left--, at += packet.readUInt16BE(at + 18)) {
    if (packet[at + 3] !== 5) continue;
    const mask = packet.readUInt32BE(at + 20);
    const prefix = prefixText(packet.readUInt32BE(at + 4) & mask, Math.clz32(~mask));
    sightings.push({ prefix, withdrawn: packet.readUInt16BE(at) >= 3600 });
  }
  return sightings;
};

function nlri(field: Buffer, withdrawn: boolean): Sighting[] {
  const sightings: Sighting[] = [];
  for (let at = 0; at < field.length;) {
    const length = field.readUInt8(at++);
    const address = Buffer.alloc(4);
    at += field.copy(address, 0, at, at + Math.ceil(length / 8));
    sightings.push({ prefix: prefixText(address.readUInt32BE(), length), withdrawn });
  }
  return sightings;
}

/** The routes of each UPDATE (RFC 4271 section 4.3) in one direction of a session that was quiet at first. */
function updatesOfSession(): Dissector {
  let stream = Buffer.alloc(0);
  let expected: number | undefined;
  return (segment) => {
    const data = segment.subarray((segment.readUInt8(12) >> 4) * 4);
    const sequence = segment.readUInt32BE(4);
    const repeated = ((expected ?? sequence) - sequence) | 0;
    if (data.length === 0 || repeated >= data.length) return [];
    if (repeated < 0) throw new Error('The capture lost a BGP segment.');
    expected = sequence + data.length;
    stream = Buffer.concat([stream, data.subarray(repeated)]);

    const sightings: Sighting[] = [];
    while (stream.length >= 19 && stream.length >= stream.readUInt16BE(16)) {
      if (stream.readInt32BE() !== -1) throw new Error('The capture is out of step with the BGP session.');
      const message = stream.subarray(0, stream.readUInt16BE(16));
      stream = stream.subarray(message.length);
      if (message[18] !== 2) continue;
      const attributes = 21 + message.readUInt16BE(19);
      sightings.push(...nlri(message.subarray(21, attributes), true));
      sightings.push(...nlri(message.subarray(attributes + 2 + message.readUInt16BE(attributes)), false));
    }
    return sightings;
  };
}

export function bgpUpdates(): Dissector {
  const byPorts = new Map<number, Dissector>();
  return (segment) => {
    const dissect = byPorts.get(segment.readUInt32BE()) ?? updatesOfSession();
    byPorts.set(segment.readUInt32BE(), dissect);
    return dissect(segment);
  };
}
