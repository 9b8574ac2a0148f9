import type { Prefix } from '../../net/prefix.js';
import type { ExternalLsa } from '../../rules/state.js';
import type { RouteTableJson, TableRoute } from './ospf-table.js';

// ospfd can print its routing table only whole, which takes longer than FRR needs to advertise a route.

interface Asbr {
  readonly cost: number;
  readonly nextHops: readonly string[];
}

export type Asbrs = ReadonlyMap<string, Asbr>;

export function asbrsIn(table: RouteTableJson): Asbrs {
  const asbrs = new Map<string, Asbr>();
  for (const [routerId, route] of Object.entries(table)) {
    // ospfd calls a router that is both only an ABR. One that originates an external LSA is an ASBR too.
    if (!route.routeType?.startsWith('R')) continue;
    const nextHops = (route.nexthops ?? []).flatMap(({ ip }) => (ip?.trim() ? ip : []));
    if (nextHops.length > 0) asbrs.set(routerId, { cost: route.cost ?? 0, nextHops });
  }
  return asbrs;
}

/** RFC 2328 section 16.4 for a type 5 LSA with no rival and no forwarding address. Otherwise ospfd must be asked. */
export function routeOfOnlyLsa(
  prefix: Prefix,
  [lsa, rival]: readonly ExternalLsa[],
  asbrs: Asbrs,
): TableRoute | undefined {
  const asbr = lsa && asbrs.get(lsa.advertisingRouter);
  if (!asbr || rival || lsa.nssa || lsa.forwardingAddress !== '0.0.0.0') return undefined;
  const route = { prefix, tag: lsa.tag, nextHops: asbr.nextHops };
  return lsa.metricType === 1
    ? { ...route, type: 'e1', cost: asbr.cost + lsa.metric }
    : { ...route, type: 'e2', cost: asbr.cost, type2Cost: lsa.metric };
}
