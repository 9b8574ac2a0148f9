import { parseAddress } from '../../net/address.js';
import { PrefixTable } from '../../net/prefix-table.js';
import { parsePrefix, type Prefix } from '../../net/prefix.js';
import type { Exit, ExternalLsa, OspfRoute, OspfRouteType } from '../../rules/state.js';
import { RouterUnknown } from '../errors.js';

interface RouteJson {
  routeType?: string;
  cost?: number;
  type2cost?: number;
  tag?: number;
  nexthops?: { ip?: string }[];
}

export type RouteTableJson = Record<string, RouteJson>;

export interface TableRoute extends Omit<OspfRoute, 'exits'> {
  readonly prefix: Prefix;
  /** To the destination; for a type 2 external, to its exit. */
  readonly cost: number;
  readonly type2Cost?: number;
}

const NETWORK_TYPES: Readonly<Record<string, OspfRouteType>> = {
  N: 'intra-area',
  'N IA': 'inter-area',
  'N E1': 'e1',
  'N E2': 'e2',
};

/** `show ip ospf route json`. */
export class OspfTable {
  readonly routes = new Map<string, TableRoute>();
  readonly #routerCosts = new Map<string, number>();
  #internalCosts?: PrefixTable<number>;

  constructor(json: RouteTableJson) {
    for (const [destination, route] of Object.entries(json)) {
      const kind = route.routeType?.trim() ?? '';
      const type = NETWORK_TYPES[kind];
      const cost = route.cost ?? 0;
      if (type) {
        const nextHops = (route.nexthops ?? []).flatMap(({ ip }) => (ip?.trim() ? ip : []));
        const tag = (route.tag ?? 0) >>> 0;
        this.routes.set(destination, {
          prefix: parsePrefix(destination),
          type,
          tag,
          nextHops,
          cost,
          type2Cost: route.type2cost,
        });
      } else if (kind.startsWith('R')) {
        this.#routerCosts.set(destination, cost);
      } else if (!kind.startsWith('D')) {
        // D is the discard route of an area range, which leads nowhere.
        throw new RouterUnknown(
          `ospfd showed ${JSON.stringify(destination)} with a route type that this asbrd does not know.`,
        );
      }
    }
  }

  /** The table names no advertising router, so the LSAs that won are found as in RFC 2328 section 16.4. */
  exitsOf(route: TableRoute, lsas: readonly ExternalLsa[]): Exit[] {
    if (route.type !== 'e1' && route.type !== 'e2') return [];
    // A type 5 that an ABR translated from a type 7 that we have too is the same exit.
    const distinct = lsas.filter(
      (lsa) =>
        lsa.nssa || !lsas.some((other) => other.nssa && other.forwardingAddress === lsa.forwardingAddress),
    );
    const winners = distinct.length > 1 ? distinct.filter((lsa) => this.#yields(lsa, route)) : distinct;
    const exits = winners.length > 0 ? winners : distinct.filter((lsa) => lsa.tag === route.tag);
    const byRouter = new Map(
      exits.map(({ advertisingRouter: routerId, tag }) => [routerId, { routerId, tag }]),
    );
    return [...byRouter.values()].sort((a, b) => a.routerId.localeCompare(b.routerId));
  }

  #yields(lsa: ExternalLsa, route: TableRoute): boolean {
    const distance = this.#distanceTo(lsa);
    if (distance === undefined || route.type !== `e${lsa.metricType}`) return false;
    return lsa.metricType === 1
      ? distance + lsa.metric === route.cost
      : distance === route.cost && lsa.metric === route.type2Cost;
  }

  #distanceTo({ advertisingRouter, forwardingAddress }: ExternalLsa): number | undefined {
    const toRouter = this.#routerCosts.get(advertisingRouter);
    const forwardTo = parseAddress(forwardingAddress);
    if (toRouter === undefined || !forwardTo) return toRouter;
    if (!this.#internalCosts) {
      this.#internalCosts = new PrefixTable();
      for (const { type, prefix, cost } of this.routes.values())
        if (type.endsWith('area')) this.#internalCosts.set(prefix, cost);
    }
    return this.#internalCosts.longestMatch(forwardTo);
  }
}
