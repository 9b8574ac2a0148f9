import type { Violation } from './findings.js';
import type { RouterFacts } from './state.js';

/** RFC 1745 section 3. Running IDs are compared, because a configured one may not be in effect. */
export function auditRouterId({ bgpRouterId, ospfRouterId, pendingOspfRouterId }: RouterFacts): Violation[] {
  if (bgpRouterId === ospfRouterId) return [];
  const waiting = pendingOspfRouterId
    ? ` The configured OSPF router ID ${pendingOspfRouterId} waits for "clear ip ospf process".`
    : '';
  return [
    {
      rule: 'router-id-mismatch',
      problem: `The BGP identifier is ${bgpRouterId} and the OSPF router ID is ${ospfRouterId}, so other borders cannot match this router's paths to its LSAs.${waiting}`,
      mend:
        pendingOspfRouterId === bgpRouterId
          ? 'Run "clear ip ospf process" in a maintenance window; it drops every adjacency.'
          : `Set "bgp router-id ${ospfRouterId}", or routerId.repair in the policy. Either resets the BGP sessions.`,
      expected: ospfRouterId,
      actual: bgpRouterId,
    },
  ];
}
