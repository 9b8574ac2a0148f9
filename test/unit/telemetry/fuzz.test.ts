import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DecodeError } from '../../../src/telemetry/reader.js';
import { attribute, CODECS, connection, hex, monitoring, nlri, NOTHING, recorded, uint } from './wire.js';

const SEEDED = { seed: 1745, numRuns: 1000 };

/** The frame with its length field set to what it now holds. */
const RELENGTH = {
  bmp: (frame) => hex('03', uint(4, frame.length), frame.subarray(5)),
  fpm: (frame) => hex('0101', uint(2, frame.length), frame.subarray(4)),
  'ospf-api': (frame) => hex('01', frame.subarray(1, 2), uint(2, frame.length - 8), frame.subarray(4)),
};

/** Parts of an UPDATE that the recordings lack: RFC 4760's attributes, AS4_PATH, a set and two-byte numbers. */
const UNRECORDED = {
  bmp: [
    monitoring({
      attributes: hex(
        attribute(15, '0001 01', nlri('192.0.2.0/25')),
        attribute(2, '02 01 0000fbf5'),
        attribute(14, '0001 01 04 0a010002 00', nlri('198.51.100.0/24')),
      ),
    }),
    monitoring({
      attributes: hex(attribute(2, '02 02 fbf5 5ba0'), attribute(17, '02 01 00010001 01 01 00010002')),
      announced: nlri('203.0.113.0/24'),
    }),
  ],
};

function split(bytes, sizes) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
  }
  return chunks;
}

describe.each(Object.keys(CODECS))('%s', (stream) => {
  const frames = ['8.4.4', '10.3']
    .flatMap((version) => Object.values(recorded(version, stream)).flat())
    .concat(UNRECORDED[stream] ?? []);
  const whole = hex(...frames);
  const { headerLength } = CODECS[stream].framing;
  const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.constantFrom(0, 1, 33, 255), fc.nat(255))), {
    maxLength: 6,
  });
  const damage = (bytes, changes) => {
    const copy = Buffer.from(bytes);
    for (const [at, value] of changes) copy[at % copy.length] = value;
    return copy;
  };
  const outcome = (chunks) => {
    try {
      return connection(stream)(...chunks);
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      return error.message;
    }
  };

  it('gives the same in any chunking, even when damaged or cut short', () => {
    expect(outcome(split(whole, [1]))).toEqual(connection(stream)(...frames));
    fc.assert(
      fc.property(edits, fc.nat(whole.length), sizes, (changes, cut, chunking) => {
        const bytes = damage(whole, changes).subarray(0, whole.length - cut);
        expect(outcome(split(bytes, chunking))).toEqual(outcome([bytes]));
      }),
      SEEDED,
    );
  });

  // Every length field is among these bytes, so none is left to chance.
  it('throws only DecodeErrors for any one byte at an extreme, and for any cut', () => {
    const feeds = [connection(stream), connection(stream, NOTHING)];
    let malformed = 0;
    for (const frame of frames) {
      for (let at = headerLength; at < frame.length; at++) {
        const edited = [0, 255, frame[at] - 1, frame[at] + 1].map((value) => damage(frame, [[at, value]]));
        const broken = [RELENGTH[stream](frame.subarray(0, at)), ...edited];
        for (const feed of feeds) malformed += feed(...broken).filter((word) => word === 'malformed').length;
      }
    }
    expect(malformed).toBeGreaterThan(frames.length);
  });

  it('loses no more than a message whose inside is damaged or cut short', () => {
    const next = recorded('10.3', stream)['bgp announced'];
    const expected = connection(stream)(...next);
    let malformed = 0;
    fc.assert(
      fc.property(
        fc.constantFrom(...frames),
        edits,
        fc.nat(40),
        fc.boolean(),
        (frame, changes, cut, wanted) => {
          const broken = RELENGTH[stream](
            damage(frame, changes).subarray(0, Math.max(headerLength, frame.length - cut)),
          );
          // With no prefix wanted, the AS path is read too.
          if (!wanted) connection(stream, NOTHING)(broken);
          const feed = connection(stream);
          if (feed(broken).includes('malformed')) malformed++;
          expect(feed(...next)).toEqual(expected);
        },
      ),
      SEEDED,
    );
    expect(malformed).toBeGreaterThan(100);
  });
});

it.each([
  ['bmp', '03 ffffffff 00', 'claims 4294967295 bytes'],
  ['bmp', '03 00000000 00', 'claims 0 bytes'],
  ['bmp', '47 45 54 20 2f 20', 'BMP version 71'],
  ['fpm', '01 01 0003', 'claims 3 bytes'],
  ['fpm', '01 02 0010', 'netlink'],
  ['ospf-api', '02 0c 0000 00000000', 'version 2'],
])('%s refuses the header %s at once', (stream, header, reason) => {
  expect(() => connection(stream)(hex(header))).toThrow(reason);
});
