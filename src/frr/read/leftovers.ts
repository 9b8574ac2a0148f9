import { parsePrefix, type Prefix } from '../../net/prefix.js';
import { redistributes, type RouterFacts } from '../../rules/state.js';
import type { DaemonConfig } from '../config/parse.js';
import type { Daemons } from '../daemons.js';
import { LONG_PATIENCE_MS, type VtyClient } from '../vty/client.js';
import { readBgpEntry } from './bgp-paths.js';
import { MAX_DUMP } from './discover.js';
import { readRibRoutes } from './rib.js';

// An export whose withdrawal bgpd missed before we began to watch is in neither ospfd nor zebra.

interface TableJson {
  routes?: Record<string, { peerId?: string }[]>;
}

/** zebra's names for the protocols that bgpd subscribes to by the same word. */
export const PLAIN_SOURCES: readonly string[] = [
  'connected',
  'kernel',
  'static',
  'rip',
  'isis',
  'openfabric',
  'eigrp',
  'babel',
  'nhrp',
];
/** These give bgpd routes that zebra's main table does not show. */
const UNSEEN_SOURCE = /^redistribute (table-direct|vnc)/;
const UNKNOWN_COMMAND = 2;
/** This many paths of up to 20 characters fit one command. */
const MAX_PATHS = 120;

/** The paths that bgpd's maps can give a local route, but for those that a peer could have sent a table of. */
function localPaths(bgpd: DaemonConfig, facts: RouterFacts, received: ReadonlyMap<string, number>): string[] {
  const sentByAs = (as: string | undefined): number =>
    facts.peers
      .filter((peer) => !peer.external || String(peer.as) === as)
      .reduce((sum, { name }) => sum + (received.get(name) ?? 0), 0);
  const prepends = [...bgpd.routeMaps.values()]
    .flatMap((map) => [...map.values()])
    .flatMap(({ clauses }) => clauses)
    .flatMap((clause) => /^set as-path prepend ([\d ]{1,20})$/.exec(clause)?.[1] ?? []);
  return [...new Set(['', ...prepends])].filter((path) => sentByAs(path.split(' ')[0]) <= MAX_DUMP);
}

/** FRR 8.4 has no `self-originate`, so there they are found by their AS paths. */
async function originatedBy(bgpd: VtyClient, paths: readonly string[]): Promise<Prefix[]> {
  const command = 'show bgp ipv4 unicast self-originate json';
  const { status, text } = await bgpd.send(command, LONG_PATIENCE_MS);
  if (status === UNKNOWN_COMMAND && paths.length === 0) return [];
  const pattern = paths.slice(0, MAX_PATHS).join('|').replaceAll(' ', '.');
  const { routes = {} }: TableJson =
    status === UNKNOWN_COMMAND
      ? await bgpd.showJson(`show bgp ipv4 unicast regexp ^(${pattern})$`, LONG_PATIENCE_MS)
      : bgpd.parse(command, text);
  return Object.entries(routes)
    .filter(([, found]) => found.some(({ peerId }) => peerId === '(unspec)'))
    .map(([prefix]) => parsePrefix(prefix));
}

export interface LeftoverSearch {
  readonly bgpd: DaemonConfig;
  readonly facts: RouterFacts;
  readonly received: ReadonlyMap<string, number>;
  readonly isKnown: (prefix: Prefix) => boolean;
}

/** The redistributed paths for which zebra has no route that bgpd subscribes to. It walks the BGP table once. */
export async function findLeftovers(
  daemons: Daemons,
  { bgpd, facts, received, isKnown }: LeftoverSearch,
): Promise<Prefix[]> {
  if (!redistributes(facts.intoBgp, 'ospf') || bgpd.router?.ipv4.some((line) => UNSEEN_SOURCE.test(line)))
    return [];
  const vty = daemons.vty('bgpd');
  const unknown = (await originatedBy(vty, localPaths(bgpd, facts, received))).filter(
    (prefix) => !isKnown(prefix),
  );
  const routes = await readRibRoutes(daemons, unknown);
  const sourceless = unknown.filter((_, index) => {
    const protocol = routes[index]?.protocol;
    return !protocol || (PLAIN_SOURCES.includes(protocol) && !redistributes(facts.intoBgp, protocol));
  });
  const entries = await Promise.all(sourceless.map((prefix) => readBgpEntry(vty, prefix)));
  return sourceless.filter((_, index) => entries[index]?.redistributedTag !== undefined);
}
