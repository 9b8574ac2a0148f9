import { formatRange, inRange, isExact, prefixOf, type Prefix, type PrefixRange } from '../../net/prefix.js';
import type { ImportRule } from '../../policy/types.js';
import type { RouterFacts } from '../../rules/state.js';
import type { VtyClient } from '../vty/client.js';
import { listRoutes, MAX_DUMP, searchByPath, type Listing } from './listing.js';

// Finds the BGP routes that import rules may match. bgpd cannot count routes without printing them,
// and printing a full table blocks it for many seconds, so each query must have a bound beforehand.

export interface Discovery {
  readonly prefixes: readonly Prefix[];
  /** Set if a rule has no query with a bound, and so is taken to be over any limit. */
  readonly overflow?: string;
  /** The routes of bgpd's own that have one of the paths asked for alongside, if the table had to be searched by path. */
  readonly originated?: readonly Prefix[];
}

/** Asking for one prefix costs bgpd about as much as walking past this many, and does not block it. */
const WALKED_PER_LOOKUP = 200;
const MAX_ENUMERATION = 20_000;
/** No /8 of the Internet holds more than MAX_DUMP routes. */
const SHORTEST_BOUNDED_PREFIX = 8;

function capacityOf({ prefix, ge, le }: PrefixRange): number {
  return 2 ** (le - prefix.length + 1) - 2 ** (ge - prefix.length);
}

function enumerate({ prefix, ge, le }: PrefixRange): Prefix[] {
  const lengths = Array.from({ length: le - ge + 1 }, (_, index) => ge + index);
  return lengths.flatMap((length) =>
    Array.from({ length: 2 ** (length - prefix.length) }, (_, index) =>
      prefixOf(prefix.address + index * 2 ** (32 - length), length),
    ),
  );
}

/** Filters for `show bgp ipv4 unicast`, or a word for the cases that need none. */
function queriesFor(
  rule: ImportRule,
  facts: RouterFacts,
  received: ReadonlyMap<string, number>,
): string[] | 'enumerate' | 'by origin' | 'unbounded' {
  const sum = (names: readonly string[]): number =>
    names.reduce((total, name) => total + (received.get(name) ?? 0), 0);
  const senders = facts.peers
    .filter(({ name, external, as }) => external && as === (rule.neighborAs ?? as) && sum([name]) > 0)
    .map(({ name }) => name);
  const { prefix } = rule.range;
  const inside = [`${prefix.text} longer-prefixes`];

  if (isExact(rule.range)) return 'enumerate';
  if (senders.length === 0) return [];
  const tableSize = sum([...received.keys()]);
  if (tableSize <= MAX_DUMP) return inside;
  if (capacityOf(rule.range) <= Math.min(tableSize / WALKED_PER_LOOKUP, MAX_ENUMERATION)) return 'enumerate';
  if (prefix.length >= SHORTEST_BOUNDED_PREFIX) return inside;
  if (sum(senders) <= MAX_DUMP) return senders.map((name) => `neighbors ${name} routes`);
  if (rule.originAs !== undefined) return 'by origin';
  return capacityOf(rule.range) <= MAX_ENUMERATION ? 'enumerate' : 'unbounded';
}

/** `localPaths` are searched for too, if that takes no walk of its own. */
export async function discoverImports(
  bgpd: VtyClient,
  rules: readonly ImportRule[],
  facts: RouterFacts,
  received: ReadonlyMap<string, number>,
  localPaths?: readonly string[],
): Promise<Discovery> {
  const searches = rules.map((rule) => ({ rule, queries: queriesFor(rule, facts, received) }));
  const origins = searches.flatMap(({ rule, queries }) => (queries === 'by origin' && rule.originAs) || []);
  const byPath = origins.length > 0 ? await searchByPath(bgpd, origins, localPaths ?? []) : undefined;

  const answers = new Map<string, Listing>();
  const found = new Map<string, Prefix>();
  let overflow: string | undefined;
  for (const { rule, queries } of searches) {
    let prefixes: readonly Prefix[] = [];
    if (queries === 'unbounded')
      overflow = `the rule for ${formatRange(rule.range)} is open to more than ${MAX_DUMP} received routes`;
    else if (queries === 'enumerate') prefixes = enumerate(rule.range);
    else if (queries === 'by origin') prefixes = byPath?.external ?? [];
    else {
      for (const query of queries) {
        const answer = answers.get(query) ?? (await listRoutes(bgpd, query));
        answers.set(query, answer);
        prefixes = prefixes.concat(answer.external);
      }
    }
    for (const prefix of prefixes) if (inRange(rule.range, prefix)) found.set(prefix.text, prefix);
  }
  return { prefixes: [...found.values()], overflow, originated: localPaths && byPath?.originated };
}
