import type { Framing } from '../framer.js';
import { DecodeError } from '../reader.js';

const VERSION = 3;

/** RFC 7854 section 4.1: version, length, type. */
export const BMP_FRAMING: Framing = {
  headerLength: 6,
  // Ample for the two BGP messages of a Peer Up, at the 65,535 bytes of RFC 8654.
  maxLength: 256 * 1024,
  frameLength(header) {
    const version = header.u8();
    if (version !== VERSION) throw new DecodeError(`BMP version ${version}, where ${VERSION} was expected`);
    return header.u32();
  },
};
