import { createHash } from 'node:crypto';
import { formatRange } from '../../net/prefix.js';
import type { ImportPolicy, ImportRule } from '../../policy/types.js';
import { outcomeOf, type ImportOutcome, type PathShape } from '../../rules/import.js';
import type { Peer, RouterFacts } from '../../rules/state.js';
import { fitsTag } from '../../rules/tag.js';
import type { RouteMapEntry } from '../objects.js';
import type { SealedObjects } from './sealed.js';
import { LIST_SIZE } from './slot-map.js';

/*
 * ospfd cannot see an AS path, or tell iBGP from eBGP. So bgpd's table-map gives each permitted eBGP
 * route a carrier tag on its way to zebra, and ospfd admits carrier tags only. No entry here denies:
 * a table-map's deny would take the route out of forwarding.
 */

export interface Classifier {
  readonly map: string;
  /** What each carrier tag stands for. */
  readonly carriers: ReadonlyMap<number, ImportOutcome>;
}

/**
 * A hash of the outcome, so that a carrier means the same under every policy, whichever daemon is
 * changed first. It is of the reserved class F: one that got into OSPF would never be exported.
 */
export function carrierOf({ tag, cost, metricType }: ImportOutcome): number {
  const hash = createHash('sha256').update(`${tag} ${cost} ${metricType}`).digest().readUInt32BE();
  return (hash | 0xf0000000) >>> 0;
}

const entry = (...clauses: string[]): RouteMapEntry => ({ action: 'permit', clauses });

/** Runs of rules that differ only in their prefix, each short enough for one list. */
function runsOf(rules: readonly ImportRule[]): { rule: ImportRule; ranges: Set<string> }[] {
  const runs: { key: string; rule: ImportRule; ranges: Set<string> }[] = [];
  for (const rule of rules) {
    const key = JSON.stringify({ ...rule, range: undefined });
    const range = `permit ${formatRange({ ...rule.range, ge: Math.max(rule.range.ge, 1) })}`;
    const run = runs.at(-1);
    if (run?.key === key && run.ranges.size < LIST_SIZE) run.ranges.add(range);
    else runs.push({ key, rule, ranges: new Set([range]) });
  }
  return runs;
}

/** The eBGP peers, each with the clause that picks its routes and no iBGP peer's. */
function matchablePeers(facts: RouterFacts): { as: number; match: string }[] {
  const shared = (peer: Peer): boolean =>
    facts.peers.some((other) => other !== peer && other.address === peer.address);
  return facts.peers.flatMap((peer) => {
    if (!peer.external || peer.as === undefined) return [];
    // FRR 8.4 matches an unnumbered peer by interface only if it is in a peer-group, so prefer its address.
    return [
      {
        as: peer.as,
        match: `match peer ${peer.address === undefined || shared(peer) ? peer.name : peer.address}`,
      },
    ];
  });
}

export function buildClassifier(
  policy: ImportPolicy,
  facts: RouterFacts,
  dottedAs: boolean,
  sealed: SealedObjects,
): Classifier {
  const carriers = new Map<number, ImportOutcome>();
  const asText = (as: number): string => (dottedAs ? `(${as}|${as >>> 16}\\.${as & 0xffff})` : String(as));
  const matchPath = (pattern: string): string =>
    `match as-path ${sealed.patternList('as-path access-list', pattern)}`;
  const callTo = (entries: RouteMapEntry[]): string => `call ${sealed.routeMap([...entries, entry()])}`;

  const setCarrier = (rule: ImportRule, shape: PathShape, as: number): string => {
    const outcome = outcomeOf(policy, rule, shape, as, facts);
    const carrier = carrierOf(outcome);
    if (JSON.stringify(carriers.get(carrier) ?? outcome) !== JSON.stringify(outcome)) {
      throw new Error(`Two import rules hash to one carrier tag. Change the cost ${outcome.cost} of one.`);
    }
    carriers.set(carrier, outcome);
    return `set tag ${carrier}`;
  };

  // The same tests as `shapeOf`, in the same order.
  const classify = (rule: ImportRule, peers: readonly { as: number; match: string }[]): string => {
    const other = callTo(peers.map(({ as, match }) => entry(match, setCarrier(rule, 'other', as))));
    if (!policy.automaticTags) return other;
    return callTo([
      entry(`match community ${sealed.patternList('community-list expanded', '.+')}`, other),
      entry(`match large-community ${sealed.patternList('large-community-list expanded', '.+')}`, other),
      entry(`match extcommunity ${sealed.patternList('extcommunity-list expanded', '.+')}`, other),
      ...peers
        .filter(({ as }) => fitsTag(as))
        .flatMap(({ as, match }) =>
          (['igp', 'egp'] as const).map((origin) =>
            entry(
              match,
              matchPath(`^${asText(as)}$`),
              `match origin ${origin}`,
              setCarrier(rule, `one-hop-${origin}`, as),
            ),
          ),
        ),
      entry(other),
    ]);
  };

  const peers = matchablePeers(facts);
  const entries = runsOf(policy.rules).flatMap(({ rule, ranges }) => {
    const theirs = peers.filter(({ as }) => as === (rule.neighborAs ?? as));
    if (theirs.length === 0) return [];
    const clauses = [
      `match ip address prefix-list ${sealed.prefixList([...ranges])}`,
      ...(rule.originAs === undefined ? [] : [matchPath(`_${asText(rule.originAs)}$`)]),
      classify(rule, theirs),
    ];
    // Other neighbours' routes must go on to the later rules.
    return rule.neighborAs === undefined
      ? [entry(...clauses)]
      : theirs.map(({ match }) => entry(match, ...clauses));
  });
  return { map: sealed.routeMap([...entries, entry()]), carriers };
}
