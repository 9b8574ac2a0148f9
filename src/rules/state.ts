import type { Prefix } from '../net/prefix.js';
import type { MetricType } from '../policy/types.js';

/** All that the rules know of a router. Plain JSON but for the map, so that it can be recorded. */
export interface RouterState {
  readonly facts: RouterFacts;
  /** The prefixes that OSPF knows, that BGP originates, or that the policy asks for. Never a full table. */
  readonly prefixes: ReadonlyMap<string, PrefixState>;
  /** Set when the import rules match more routes than can be listed safely; says why. */
  readonly importOverflow?: string;
}

export interface RouterFacts {
  readonly localAs: number;
  /** The AS that eBGP neighbours see, where that differs. */
  readonly confederationId?: number;
  readonly bgpRouterId: string;
  readonly ospfRouterId: string;
  /** A configured OSPF router ID that is not running yet. */
  readonly pendingOspfRouterId?: string;
  readonly peers: readonly Peer[];
  readonly ospfSubnets: readonly Prefix[];
  /** Prefixes that ospfd summarises externals to. Their LSAs have no route of their own. */
  readonly ospfSummaries: readonly string[];
  /** Set while ospfd has dropped our default though its trigger is there. */
  readonly defaultLost?: true;
  readonly intoBgp: readonly Redistribution[];
  readonly intoOspf: readonly Redistribution[];
}

export interface Peer {
  /** An address, or the interface of an unnumbered peer. */
  readonly name: string;
  readonly address?: string;
  /** Unknown for `remote-as external` until the session has been up. */
  readonly as?: number;
  /** Confederation peers count as internal. */
  readonly external: boolean;
  readonly group?: string;
  readonly dynamic: boolean;
  /** The line that overrides NEXT_HOP towards this peer. */
  readonly nextHopOverride?: string;
}

export interface Redistribution {
  readonly protocol: string;
  readonly line: string;
  /** Why it lets every route through, if it does. */
  readonly unfiltered?: string;
}

export interface PrefixState {
  readonly prefix: Prefix;
  readonly ospf?: OspfRoute;
  /** Live external LSAs, ours included. */
  readonly lsas: readonly ExternalLsa[];
  readonly paths: readonly BgpPath[];
  /** The peers that are sent the best path. */
  readonly advertisedTo: readonly string[];
  /** zebra's selected route. Only that one is ever redistributed. */
  readonly rib?: RibRoute;
  /** When OSPF learned the route, on the clock given to the rules. Unset if it was advertised before we looked. */
  readonly learnedAt?: number;
  /** When we first saw our own LSA for it. */
  readonly importedAt?: number;
}

export type OspfRouteType = 'intra-area' | 'inter-area' | 'e1' | 'e2';

export interface OspfRoute {
  readonly type: OspfRouteType;
  /** 0 for an internal route. With equal-cost exits, the one tag that FRR kept. */
  readonly tag: number;
  /** Empty for a directly attached network. */
  readonly nextHops: readonly string[];
  readonly exits: readonly Exit[];
}

/** An ASBR that traffic for an external route leaves through. */
export interface Exit {
  readonly routerId: string;
  readonly tag: number;
}

export interface ExternalLsa {
  readonly advertisingRouter: string;
  readonly nssa: boolean;
  readonly metricType: MetricType;
  readonly metric: number;
  readonly tag: number;
  readonly forwardingAddress: string;
}

export type Origin = 'igp' | 'egp' | 'incomplete';

export interface BgpPath {
  readonly source: 'ebgp' | 'ibgp' | 'redistributed' | 'network' | 'aggregate';
  readonly best: boolean;
  readonly peer?: string;
  /** The ORIGINATOR_ID if the path was reflected, else the peer's BGP identifier. */
  readonly speakerId?: string;
  /** As received: without confederation segments, sets flattened. */
  readonly asPath: readonly number[];
  /** What our exit map put in front of it. */
  readonly prepended: readonly number[];
  readonly hasAsSet: boolean;
  /** As FRR prints it, which is what its regular expressions see. */
  readonly asPathText: string;
  readonly origin: Origin;
  readonly med?: number;
  readonly localPreference: number;
  readonly nextHop?: string;
  /** Standard, large or extended. */
  readonly hasCommunities: boolean;
  readonly noAdvertise: boolean;
  /** Seconds since the epoch. */
  readonly updatedAt: number;
}

export interface RibRoute {
  readonly protocol: string;
  readonly tag: number;
  readonly interfaces: readonly string[];
}

export function isExternal(route: OspfRoute): boolean {
  return route.type === 'e1' || route.type === 'e2';
}

export function bestPath(state: PrefixState): BgpPath | undefined {
  return state.paths.find((path) => path.best);
}

export function peerNamed(facts: RouterFacts, name: string | undefined): Peer | undefined {
  return facts.peers.find((peer) => peer.name === name);
}

export function hasInternalPeers(facts: RouterFacts): boolean {
  return facts.peers.some((peer) => !peer.external);
}

export function redistributes(lines: readonly Redistribution[], protocol: string | undefined): boolean {
  return lines.some((line) => line.protocol === protocol);
}

/** The path that `redistribute ospf` made. FRR does not name a path's protocol, so zebra's route decides. */
export function pathFromOspf(state: PrefixState, facts: RouterFacts): BgpPath | undefined {
  const protocol = state.rib?.protocol;
  if (protocol !== 'ospf' && redistributes(facts.intoBgp, protocol)) return undefined;
  if (!redistributes(facts.intoBgp, 'ospf')) return undefined;
  return state.paths.find((path) => path.source === 'redistributed');
}

/** Our LSA for the prefix, unless it only translates another router's type 7 (RFC 3101) or summarises. */
export function ownLsa(state: PrefixState, facts: RouterFacts): ExternalLsa | undefined {
  const own = state.lsas.filter((lsa) => lsa.advertisingRouter === facts.ospfRouterId);
  if (own.length === 0 || facts.ospfSummaries.includes(state.prefix.text)) return undefined;
  const translated = own.every((lsa) => !lsa.nssa) && state.lsas.some((lsa) => lsa.nssa);
  return translated ? undefined : (own.find((lsa) => !lsa.nssa) ?? own[0]);
}
