import {
  formatRange,
  inRange,
  isExact,
  parsePrefix,
  prefixOf,
  type Prefix,
  type PrefixRange,
} from '../../net/prefix.js';
import type { ImportRule } from '../../policy/types.js';
import type { RouterFacts } from '../../rules/state.js';
import { LONG_PATIENCE_MS, type VtyClient } from '../vty/client.js';

// Finds the BGP routes that import rules may match. bgpd cannot count routes without printing them,
// and printing a full table blocks it for many seconds, so each query must have a bound beforehand.

export interface Discovery {
  readonly prefixes: readonly Prefix[];
  /** Set if a rule has no query with a bound, and so is taken to be over any limit. */
  readonly overflow?: string;
}

/** About half a second of bgpd's time. */
export const MAX_DUMP = 50_000;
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

const inEitherNotation = (as: number): string => `(${as}|${as >>> 16}\\.${as & 0xffff})`;

/** Filters for `show bgp ipv4 unicast`, or a word for the cases that need none. */
function queriesFor(
  rule: ImportRule,
  facts: RouterFacts,
  received: ReadonlyMap<string, number>,
): string[] | 'enumerate' | 'unbounded' {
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
  if (rule.originAs !== undefined) return [`regexp _${inEitherNotation(rule.originAs)}$`];
  return capacityOf(rule.range) <= MAX_ENUMERATION ? 'enumerate' : 'unbounded';
}

async function learnedExternally(bgpd: VtyClient, filter: string): Promise<Prefix[]> {
  type Table = { routes?: Record<string, { pathFrom?: string; weight?: number }[]> };
  const { routes = {} } = await bgpd.showJson<Table>(`show bgp ipv4 unicast ${filter}`, LONG_PATIENCE_MS);
  return Object.entries(routes)
    .filter(([, paths]) => paths.some(({ pathFrom }) => pathFrom === 'external'))
    .map(([text]) => parsePrefix(text));
}

export async function discoverImports(
  bgpd: VtyClient,
  rules: readonly ImportRule[],
  facts: RouterFacts,
  received: ReadonlyMap<string, number>,
): Promise<Discovery> {
  const answers = new Map<string, Prefix[]>();
  const found = new Map<string, Prefix>();
  let overflow: string | undefined;
  for (const rule of rules) {
    const queries = queriesFor(rule, facts, received);
    if (queries === 'unbounded') {
      overflow = `the rule for ${formatRange(rule.range)} is open to more than ${MAX_DUMP} received routes`;
      continue;
    }
    let prefixes = queries === 'enumerate' ? enumerate(rule.range) : [];
    for (const query of queries === 'enumerate' ? [] : queries) {
      const answer = answers.get(query) ?? (await learnedExternally(bgpd, query));
      answers.set(query, answer);
      prefixes = prefixes.concat(answer);
    }
    for (const prefix of prefixes) if (inRange(rule.range, prefix)) found.set(prefix.text, prefix);
  }
  return { prefixes: [...found.values()], overflow };
}
