import type { z } from 'zod';
import { MAX_ENTRIES, MAX_RULES } from '../limits.js';
import type { ExportPolicy, ExportRule } from '../types.js';
import { MAX_UINT32 } from '../values.js';
import { duration, flag, integer, list, mapping, oneOf, orEmpty, reject } from './fields.js';
import { rangeKeys, rangeOf } from './range.js';
import { tagFilter } from './tag-filter.js';

const SOURCES = ['internal', 'e1', 'e2'] as const;

const rule: z.ZodType<ExportRule> = mapping({
  ...rangeKeys,
  from: list(oneOf(...SOURCES), MAX_ENTRIES)
    .prefault(['internal'])
    .describe('Route types: internal (intra-area and inter-area), e1 and e2 (external, NSSA included).'),
  tag: tagFilter.optional().describe('For external routes: sub-fields of the tag, all of which must match.'),
  med: integer(0, MAX_UINT32)
    .optional()
    .describe('The MED. Without it: 1 under rfc1364, and 0 under rfc1745.'),
  holdDown: duration.optional().describe('Replaces export.holdDown for these routes.'),
  aggregate: oneOf<ExportRule['aggregate']>(false, true, 'classful')
    .prefault(false)
    .describe(
      'Advertise the prefix (true), or the class A, B or C network (classful), in place of the routes inside.',
    ),
}).transform(({ prefix, ge, le, from, holdDown, ...rest }, context) => {
  if (from.length === 0)
    reject(context, `is empty, so nothing could match; allowed: ${SOURCES.join(', ')}`, 'from');
  else if (rest.tag && from.every((source) => source === 'internal')) {
    reject(context, 'only external routes carry a tag; add from: [e1, e2]', 'tag');
  }
  if (rest.aggregate === true && !(prefix && prefix.length > 0 && prefix.length < 32)) {
    const reason =
      prefix?.length === 32 ? 'a /32 has nothing inside it' : 'this one would be a default route';
    reject(context, `needs a prefix of length 1 to 31: ${reason}`, 'aggregate');
  }
  return {
    range: rangeOf({ prefix, ge, le }, context, { inside: rest.aggregate !== false }),
    from: SOURCES.filter((source) => from.includes(source)),
    ...rest,
    ...(holdDown === undefined ? {} : { holdDownMs: holdDown }),
  };
});

export const exportSection: z.ZodType<ExportPolicy> = mapping({
  internal: flag.prefault(false).describe('Export every intra-area and inter-area route.'),
  holdDown: duration
    .prefault('0s')
    .describe('How long a route must be stable before it is first advertised.'),
  followOspfExit: flag
    .prefault(false)
    .describe('Advertise the BGP path of the OSPF exit (RFC 1745 section 3). It is audited either way.'),
  equalCost: oneOf('merge', 'withhold')
    .prefault('merge')
    .describe('With equal-cost exits: merge their AS paths, or advertise nothing.'),
  rules: orEmpty(list(rule, MAX_RULES), []).describe('The routes to export. The first match wins.'),
}).transform(({ holdDown, ...rest }) => ({ holdDownMs: holdDown, ...rest }));
