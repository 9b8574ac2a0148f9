import type { Framing } from '../framer.js';
import { DecodeError } from '../reader.js';

export const API_VERSION = 1;
const HEADER_LENGTH = 8;

/** FRR's ospfd/ospf_api.h: version, type, length of the body, sequence number. */
export const OSPF_API_FRAMING: Framing = {
  headerLength: HEADER_LENGTH,
  maxLength: HEADER_LENGTH + 0xffff,
  frameLength(header) {
    const version = header.u8();
    if (version !== API_VERSION) {
      throw new DecodeError(`OSPF API version ${version}, where ${API_VERSION} was expected`);
    }
    header.skip(1);
    return HEADER_LENGTH + header.u16();
  },
};
