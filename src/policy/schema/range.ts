import type { z } from 'zod';
import { DEFAULT_ROUTE, type Prefix, type PrefixRange } from '../../net/prefix.js';
import { integer, prefix, reject } from './fields.js';

export const rangeKeys = {
  prefix: prefix
    .optional()
    .describe('Matched exactly unless ge or le is given. Without it: every prefix but the default route.'),
  ge: integer(0, 32).optional().describe('The shortest length to match. Alone, it means up to 32.'),
  le: integer(0, 32).optional().describe('The longest length to match.'),
};

interface RangeKeys {
  readonly prefix?: Prefix;
  readonly ge?: number;
  readonly le?: number;
}

/** With `inside`, a bare prefix stands for all that it contains. */
export function rangeOf(keys: RangeKeys, context: z.RefinementCtx, { inside = false } = {}): PrefixRange {
  const prefix = keys.prefix ?? DEFAULT_ROUTE;
  const exact = keys.prefix !== undefined && keys.ge === undefined && !inside;
  const ge = keys.ge ?? prefix.length;
  const le = keys.le ?? (exact ? prefix.length : 32);
  if (ge < prefix.length) {
    reject(context, `${ge} is below the length of ${prefix.text}; allowed: ${prefix.length} to 32`, 'ge');
  } else if (le < ge) {
    const bound = keys.ge === undefined ? `the length of ${prefix.text}` : 'ge';
    reject(context, `${le} is below ${bound}; allowed: ${ge} to 32`, 'le');
  } else if (le === 0 && (!keys.prefix || inside)) {
    reject(context, '0 leaves no prefix to match; allowed: 1 to 32', 'le');
  }
  // A wider range never takes in the default route, which must be asked for by itself.
  return { prefix, ge: le > 0 ? Math.max(ge, 1) : ge, le };
}
