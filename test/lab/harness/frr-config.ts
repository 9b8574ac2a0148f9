import type { FrrSpec, Peering, Port, RouterPlan } from './topology.js';

type Plan = RouterPlan<FrrSpec>;

function block(head: string, lines: string[], end = 'exit'): string[] {
  return [head, ...lines.map((line) => ` ${line}`), end];
}

function ospfInterface({ name, ospf }: Port, deadInterval: number): string[] {
  if (ospf === undefined) return [];
  return block(`interface ${name}`, [
    `ip ospf cost ${ospf.cost}`,
    `ip ospf dead-interval ${deadInterval}`,
    'ip ospf hello-interval 1',
    'ip ospf retransmit-interval 2',
    ospf.pointToPoint ? 'ip ospf network point-to-point' : `ip ospf priority ${ospf.priority}`,
  ]);
}

function routerOspf({ routerId, ports, areas, spec }: Plan): string[] {
  if (areas.length === 0) return [];
  return block('router ospf', [
    `ospf router-id ${routerId}`,
    // Or an LSA that follows another within a second is dropped, and waits for its retransmission.
    'timers lsa min-arrival 0',
    ...areas.filter(({ nssa }) => nssa).map(({ id }) => `area ${id} nssa`),
    ...ports.flatMap(({ subnet, ospf }) => (ospf ? `network ${subnet} area ${ospf.area}` : [])),
    ...(spec.ospf ?? []),
  ]);
}

function neighbor(peering: Peering): string[] {
  return [
    `remote-as ${peering.peerAs}`,
    'timers connect 1',
    ...(peering.internal ? [`update-source ${peering.localAddress}`] : []),
    ...(peering.nextHopSelf ? ['next-hop-self'] : []),
    ...(peering.peerIsClient ? ['route-reflector-client'] : []),
    ...peering.options,
  ].map((line) => `neighbor ${peering.peerAddress} ${line}`);
}

function routerBgp({ routerId, peerings, spec }: Plan): string[] {
  if (spec.as === undefined) return [];
  return block(`router bgp ${spec.as}`, [
    `bgp router-id ${routerId}`,
    'no bgp ebgp-requires-policy',
    ...peerings.filter(({ manual }) => !manual).flatMap(neighbor),
    ...(spec.bgp ?? []),
    ...block('address-family ipv4 unicast', spec.ipv4 ?? [], 'exit-address-family'),
  ]);
}

export function frrConfig(plan: Plan): string {
  return [
    `hostname ${plan.name}`,
    ...plan.ports.flatMap((port) => ospfInterface(port, plan.deadInterval)),
    ...routerOspf(plan),
    ...routerBgp(plan),
    plan.spec.config ?? '',
    '',
  ].join('\n');
}
