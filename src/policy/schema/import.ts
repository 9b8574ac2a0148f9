import type { z } from 'zod';
import { MAX_ENTRIES, MAX_RULES } from '../limits.js';
import type { DefaultTuple, ImportPolicy, ImportRule } from '../types.js';
import * as field from './fields.js';
import { rangeKeys, rangeOf } from './range.js';

/** One more is LSInfinity, which means unreachable (RFC 2328 appendix B). */
const MAX_COST = 0xff_fffe;

const pathAs = field.asNumber((as) =>
  as === 0 ? 'appears in no path (RFC 7607); allowed: 1 to 4294967295' : undefined,
);

const metricKeys = {
  // ospfd ignores `set metric 0`, and floods its default of 20 instead.
  cost: field.integer(1, MAX_COST).prefault(1).describe('The cost in the external LSA.'),
  metricType: field.oneOf(1, 2).prefault(2).describe('The external metric type.'),
};

const rule: z.ZodType<ImportRule> = field
  .mapping({
    ...rangeKeys,
    originAs: pathAs.optional().describe('The last AS of the path.'),
    neighborAs: pathAs.optional().describe('The AS of the eBGP neighbour.'),
    ...metricKeys,
    arbitrary: field.arbitrary.prefault(0).describe('The ArbitraryTag field, where automaticTags is on.'),
  })
  .transform(({ prefix, ge, le, ...rest }, context) => {
    const range = rangeOf({ prefix, ge, le }, context);
    if (prefix?.length === 0 && range.le === 0) {
      const message =
        'no rule imports 0.0.0.0/0; use import.default for that, or le: 32 for all other prefixes';
      field.reject(context, message, 'prefix');
    }
    return { range, ...rest };
  });

const defaultTuple: z.ZodType<DefaultTuple> = field.mapping({
  prefix: field.prefix.describe('The eBGP route whose presence justifies the default.'),
  asPath: field.asPath
    .optional()
    .describe("A regular expression, in FRR's dialect, that its AS path must match."),
  ...metricKeys,
});

export const importSection: z.ZodType<ImportPolicy> = field.mapping({
  automaticTags: field.flag
    .prefault(false)
    .describe('Encode the origin and AS path in the tag (RFC 1745 section 4), in place of localInfo.'),
  localInfo: field
    .localInfo('FRR 8 can neither set nor match tag 0')
    .prefault(1745)
    .describe('The manual tag of imported routes.'),
  maxRoutes: field.integer(1, 1_000_000).prefault(10_000).describe('The most routes that may be imported.'),
  rules: field
    .orEmpty(field.list(rule, MAX_RULES), [])
    .describe('The eBGP routes to import. The first match wins; conditions in one rule must all hold.'),
  default: field
    .orEmpty(field.list(defaultTuple, MAX_ENTRIES), [])
    .describe('When to originate 0.0.0.0/0. The matching tuple of lowest cost wins.'),
});
