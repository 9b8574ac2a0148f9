import { parsePrefix } from '../../../src/net/prefix.js';
import { parsePolicy } from '../../../src/policy/parse.js';
import { evaluate } from '../../../src/rules/evaluate.js';

export const PREFIX = '20.0.0.0/24';
export const SELF = '10.0.0.1';
export const OTHER = '10.0.0.2';
export const NEIGHBOR = '10.1.0.2';

export const policyOf = (document = {}) => parsePolicy(JSON.stringify(document), 'test.yaml');

export const factsOf = (more = {}) => ({
  localAs: 65000,
  bgpRouterId: SELF,
  ospfRouterId: SELF,
  peers: [
    { name: NEIGHBOR, address: NEIGHBOR, as: 64501, external: true, dynamic: false },
    { name: OTHER, address: OTHER, as: 65000, external: false, dynamic: false },
  ],
  ospfSubnets: [parsePrefix('10.0.0.0/24')],
  ospfSummaries: [],
  intoBgp: [{ protocol: 'ospf', line: 'redistribute ospf route-map OUT' }],
  intoOspf: [{ protocol: 'bgp', line: 'redistribute bgp route-map IN' }],
  ...more,
});

export const path = (source, asPath = [], more = {}) => ({
  source,
  best: true,
  ...{ ebgp: { peer: NEIGHBOR, nextHop: NEIGHBOR }, ibgp: { peer: OTHER, speakerId: OTHER } }[source],
  asPath,
  asPathText: asPath.join(' '),
  prepended: [],
  hasAsSet: false,
  origin: 'igp',
  localPreference: 100,
  hasCommunities: false,
  noAdvertise: false,
  updatedAt: 0,
  ...more,
});

export const lsa = (advertisingRouter, tag, more = {}) => ({
  advertisingRouter,
  tag,
  nssa: false,
  metricType: 2,
  metric: 1,
  forwardingAddress: '0.0.0.0',
  ...more,
});

export const route = (more = {}, prefix = PREFIX) => ({
  prefix: parsePrefix(prefix),
  lsas: [],
  paths: [],
  advertisedTo: [],
  ...more,
});

/** An OSPF route: another border's external if it has a tag, else an internal one. */
export function fromOspf(tag, more = {}, prefix = PREFIX) {
  const external = tag !== undefined;
  const ospf = {
    type: external ? 'e2' : 'intra-area',
    tag: tag ?? 0,
    nextHops: [OTHER],
    exits: external ? [{ routerId: OTHER, tag }] : [],
  };
  const rib = { protocol: 'ospf', tag: ospf.tag, interfaces: ['lan'] };
  return route({ ospf, rib, lsas: external ? [lsa(OTHER, tag)] : [], ...more }, prefix);
}

export const fromBgp = (best, lsas = [], prefix = PREFIX) =>
  route({ paths: [best], lsas, rib: { protocol: 'bgp', tag: 0, interfaces: ['tox'] } }, prefix);

export const stateOf = (routes, facts = factsOf()) => ({
  facts,
  prefixes: new Map(routes.map((one) => [one.prefix.text, one])),
});

export const rulesBroken = (policy, routes, facts = factsOf()) =>
  evaluate(policy && policyOf(policy), stateOf(routes, facts), 0)
    .violations.map(({ rule }) => rule)
    .sort();
