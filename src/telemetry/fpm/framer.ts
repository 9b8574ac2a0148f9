import type { Framing } from '../framer.js';
import { DecodeError } from '../reader.js';

const VERSION = 1;
const NETLINK = 1;

/** FRR's fpm/fpm.h: version, type, length. */
export const FPM_FRAMING: Framing = {
  headerLength: 4,
  maxLength: 0xffff,
  frameLength(header) {
    const version = header.u8();
    const type = header.u8();
    if (version !== VERSION || type !== NETLINK) {
      throw new DecodeError(
        `FPM version ${version} and type ${type}, where netlink from dplane_fpm_nl was expected`,
      );
    }
    return header.u16();
  },
};
