import { isDeepStrictEqual } from 'node:util';
import { parseAddress } from '../../net/address.js';
import { prefixOf, type Prefix } from '../../net/prefix.js';
import type { RouterFacts } from '../../rules/state.js';
import type { RouterBlock } from '../config/parse.js';
import { redistributionIntoBgp, redistributionIntoOspf } from '../config/redistribution.js';
import type { ConfigStore } from '../config/store.js';
import { allOf, type Daemons } from '../daemons.js';
import { RouterUnknown } from '../errors.js';
import { parseAs } from './bgp-paths.js';
import { hasLostDefault } from './lost-default.js';
import { decodePeers, withRemembered, type NeighborsJson } from './peers.js';

interface SummaryJson {
  routerId?: string;
  tableVersion?: number;
  peers?: Record<string, { remoteAs?: number | string; pfxRcd?: number; connectionsEstablished?: number }>;
}

interface OspfJson {
  routerId?: string;
  areas?: Record<
    string,
    { nssa?: boolean; nssaNoSummary?: boolean; spfExecutedCounter?: number; areaIfActiveCounter?: number }
  >;
}

interface InterfaceJson {
  ipAddress?: string;
  ipAddressPrefixlen?: number;
  /** Newer versions list each of an interface's addresses here. */
  interfaceIp?: Record<string, InterfaceJson>;
}

/** The cheap signs of life and change that are read on every heartbeat. */
export interface Pulse {
  /** Changes with any best path. Undefined on a router with no peers, which does not show it. */
  readonly bgpTableVersion?: number;
  /** Changes with every SPF run. */
  readonly spfRuns: string;
  readonly hasNssa: boolean;
  /** Prefixes accepted, by peer. */
  readonly received: ReadonlyMap<string, number>;
}

const NO_ID = '0.0.0.0';

export function valuesAfter(lines: readonly string[], stem: RegExp): string[] {
  return lines.flatMap((line) => (stem.test(line) ? (line.replace(stem, '').split(' ')[0] ?? []) : []));
}

function subnetsOf(interfaces: Record<string, InterfaceJson>): Prefix[] {
  return Object.values(interfaces).flatMap(({ ipAddress, ipAddressPrefixlen, interfaceIp }) => {
    if (interfaceIp) return subnetsOf(interfaceIp);
    const address = parseAddress(ipAddress ?? '');
    return address === undefined || ipAddressPrefixlen === undefined
      ? []
      : [prefixOf(address, ipAddressPrefixlen)];
  });
}

/** Keeps the facts that hold for the whole router. They keep their identity while they are unchanged. */
export class FactsReader {
  #facts?: RouterFacts;
  #pulse?: Pulse;
  /** All that the costlier reads depend on. */
  #basis = '';
  #peering = '';

  constructor(
    private readonly daemons: Daemons,
    private readonly configs: ConfigStore,
  ) {}

  get facts(): RouterFacts {
    if (!this.#facts) throw new RouterUnknown('The router has not been read yet.');
    return this.#facts;
  }

  get pulse(): Pulse {
    if (!this.#pulse) throw new RouterUnknown('The router has not been read yet.');
    return this.#pulse;
  }

  async read(): Promise<void> {
    const [summary, ospf] = await allOf([
      this.daemons.vty('bgpd').showJson<SummaryJson>('show bgp ipv4 unicast summary'),
      this.daemons.vty('ospfd').showJson<OspfJson>('show ip ospf'),
      this.daemons.vty('zebra').show('show router-id'),
    ]);
    const areas = Object.values(ospf.areas ?? {});
    const peers = Object.entries(summary.peers ?? {});
    this.#pulse = {
      bgpTableVersion: summary.tableVersion,
      spfRuns: areas.map((area) => area.spfExecutedCounter).join(),
      hasNssa: areas.some((area) => area.nssa ?? area.nssaNoSummary),
      received: new Map(peers.map(([name, peer]) => [name, peer.pfxRcd ?? 0])),
    };
    const bgpRouterId = summary.routerId ?? (await this.#routerIdWithoutPeers());
    const sessions = peers.map(([name, peer]) => [name, peer.remoteAs, peer.connectionsEstablished]);
    const ospfd = this.configs.get('ospfd');
    const defaultLost = await hasLostDefault(this.daemons, ospfd, ospf.routerId, this.#pulse.hasNssa);
    const basis = JSON.stringify([
      defaultLost,
      bgpRouterId,
      ospf.routerId,
      sessions,
      this.#pulse.spfRuns,
      this.configs.revision,
    ]);
    if (basis === this.#basis) return;
    const facts = {
      ...(await this.#readFacts(bgpRouterId, ospf.routerId)),
      ...(defaultLost && { defaultLost }),
    };
    this.#basis = basis;
    if (!isDeepStrictEqual(facts, this.#facts)) this.#facts = facts;
  }

  async #routerIdWithoutPeers(): Promise<string | undefined> {
    const json = await this.daemons
      .vty('bgpd')
      .showJson<{ vrfs?: { default?: { routerId?: string } } }>('show bgp vrfs');
    return json.vrfs?.default?.routerId;
  }

  #router(daemon: string, protocol: string): RouterBlock {
    const { router } = this.configs.get(daemon);
    if (router) return router;
    throw new RouterUnknown(
      `${daemon} has no "router ${protocol}" in the default VRF, so this is not a border router yet.`,
    );
  }

  async #readFacts(bgpRouterId = NO_ID, ospfRouterId = NO_ID): Promise<RouterFacts> {
    const [bgp, ospf] = [this.#router('bgpd', 'bgp'), this.#router('ospfd', 'ospf')];
    if (ospfRouterId === NO_ID) throw new RouterUnknown('ospfd has no router ID yet.');
    const [bgpd, ospfd] = [this.configs.get('bgpd'), this.configs.get('ospfd')];
    const [neighbors, { interfaces }] = await allOf([
      this.daemons.vty('bgpd').showJson<NeighborsJson>('show bgp neighbors'),
      this.daemons
        .vty('ospfd')
        .showJson<{ interfaces?: Record<string, InterfaceJson> }>('show ip ospf interface'),
    ]);

    const peering = [
      bgp.header,
      ...bgp.lines.filter((line) => / (remote-as|listen range) /.test(line)),
    ].join();
    const remembered = peering === this.#peering ? (this.#facts?.peers ?? []) : [];
    this.#peering = peering;
    const [confederationId] = valuesAfter(bgp.lines, /^bgp confederation identifier /);
    const [configuredId] = valuesAfter(ospf.lines, /^ospf router-id /);
    return {
      localAs: parseAs(bgp.header.split(' ')[2] ?? 0),
      confederationId: confederationId === undefined ? undefined : parseAs(confederationId),
      bgpRouterId,
      ospfRouterId,
      pendingOspfRouterId: configuredId === ospfRouterId ? undefined : configuredId,
      peers: withRemembered(decodePeers(neighbors, bgpd), remembered),
      ospfSubnets: subnetsOf(interfaces ?? {}),
      ospfSummaries: valuesAfter(ospf.lines, /^(summary-address|area \S+ nssa range) /),
      intoBgp: redistributionIntoBgp(bgpd),
      intoOspf: redistributionIntoOspf(ospfd, bgpd),
    };
  }
}
