import { parseAddress } from '../net/address.js';
import { containsAddress } from '../net/prefix.js';
import { samePath } from './as-paths.js';
import type { Context } from './context.js';
import { attributesOfRoute, describeAttributes, type ExportDecision, type PathAttributes } from './export.js';
import type { Violation } from './findings.js';
import {
  pathFromOspf,
  redistributes,
  type BgpPath,
  type OspfRoute,
  type PrefixState,
  type RouterFacts,
} from './state.js';
import { formatTag } from './tag.js';

const ENFORCE = 'Run asbrd in enforce mode, or mend the route-map on "redistribute ospf".';
const DENY = 'Deny it in the route-map on "redistribute ospf", or run asbrd in enforce mode.';

/** An aggregate's components are in BGP too, but go to no peer. */
export function exportedPath(state: PrefixState, facts: RouterFacts): BgpPath | undefined {
  const path = pathFromOspf(state, facts);
  return path?.noAdvertise ? undefined : path;
}

export function staleExport(prefix: string, how: string, mend: string): Violation {
  return {
    rule: 'export-stale',
    prefix,
    problem: `${prefix} is advertised by ${how}, but OSPF reaches nothing in it, so its traffic is dropped here.`,
    mend,
    expected: 'withdrawn',
    actual: 'advertised',
  };
}

/** RFC 1745 section 4, and item 4 of section 2.1. Without an expected MED, any will do. */
export function auditAttributes(
  prefix: string,
  path: BgpPath,
  expected: PathAttributes & { readonly med?: number },
  facts: RouterFacts,
): Violation[] {
  const med = path.med ?? 0;
  if (
    path.origin === expected.origin &&
    samePath(path.asPath, expected.asPath) &&
    med === (expected.med ?? med)
  ) {
    return [];
  }
  const wanted = describeAttributes(expected, facts.localAs);
  const actual = describeAttributes(path, facts.localAs);
  const problem = `${prefix} is exported with ${actual}, but should have ${wanted}.`;
  const sets = [
    path.origin !== expected.origin && `"set origin ${expected.origin}"`,
    !samePath(path.asPath, expected.asPath) &&
      (expected.asPath.length > 0 ? `"set as-path prepend ${expected.asPath.join(' ')}"` : 'no prepend'),
    med !== (expected.med ?? med) && `"set metric ${expected.med ?? med}"`,
  ];
  const mend = `Give it ${sets.filter(Boolean).join(' and ')} in the route-map that brings it into BGP, or let asbrd export it in enforce mode.`;
  return [{ rule: 'export-attributes', prefix, problem, mend, expected: wanted, actual }];
}

/** Section 5: a neighbour on the next hop's own subnet should be spared the hop through us. */
function auditNextHop(state: PrefixState, route: OspfRoute, path: BgpPath, facts: RouterFacts): Violation[] {
  const [nextHop] = route.nextHops;
  const subnet = facts.ospfSubnets.find((candidate) =>
    route.nextHops.every((hop) => containsAddress(candidate, parseAddress(hop) ?? 0)),
  );
  if (nextHop === undefined || !subnet) return [];
  return facts.peers.flatMap((peer): Violation[] => {
    if (!peer.external || !state.advertisedTo.includes(peer.name)) return [];
    if (!containsAddress(subnet, parseAddress(peer.address ?? '') ?? 0)) return [];
    const rewritten = !route.nextHops.includes(path.nextHop ?? '');
    const cause = peer.nextHopOverride ?? (rewritten ? 'set ip next-hop' : undefined);
    if (cause === undefined || route.nextHops.includes(peer.address ?? '')) return [];
    return [
      {
        rule: 'export-next-hop',
        prefix: state.prefix.text,
        subject: peer.name,
        problem: `${peer.name} shares ${subnet.text} with ${nextHop}, the OSPF next hop for ${state.prefix.text}, but is given another NEXT_HOP.`,
        mend: `Remove "${cause}", unless the extra hop is meant.`,
        expected: nextHop,
        actual: peer.nextHopOverride ?? path.nextHop,
      },
    ];
  });
}

function auditMissing(state: PrefixState, facts: RouterFacts): Violation[] {
  const prefix = state.prefix.text;
  if (state.paths.some(({ source }) => source === 'network')) return []; // It crosses all the same.
  const rival = state.rib?.protocol === 'ospf' ? undefined : state.rib?.protocol;
  // A connected or static route that beats OSPF's is the operator's plain intent; a BGP one is a race.
  if (rival !== undefined && rival !== 'bgp') return [];
  const [cause, mend] = rival
    ? ['zebra prefers the BGP route for it', 'Filter the prefix from the eBGP neighbour that sends it.']
    : redistributes(facts.intoBgp, 'ospf')
      ? ['the route-map on "redistribute ospf" does not let it through', ENFORCE]
      : ['bgpd has no "redistribute ospf"', 'Run asbrd in enforce mode, which adds that line.'];
  const problem = `The policy permits ${prefix} into BGP, but ${cause}.`;
  return [
    {
      rule: 'export-missing',
      prefix,
      problem,
      mend,
      expected: 'exported',
      actual: 'absent',
      pacing: 'local',
    },
  ];
}

function leak(rule: Violation['rule'], prefix: string, problem: string, mend: string): Violation[] {
  return [{ rule, prefix, problem, mend, expected: 'not exported', actual: 'exported' }];
}

/** Compares what bgpd holds for one prefix with what was decided for its OSPF route. */
export function auditExport(
  context: Context,
  state: PrefixState,
  decision: ExportDecision | undefined,
): Violation[] {
  const { facts, policy } = context;
  const prefix = state.prefix.text;
  const route = state.ospf;
  const path = exportedPath(state, facts);
  if (!route || !decision) {
    const mend =
      'bgpd has missed a withdrawal. Unless enforce mode mends it, remove "redistribute ospf" and enter it again.';
    return path ? [staleExport(prefix, '"redistribute ospf"', mend)] : [];
  }

  const byNetwork =
    state.rib?.protocol === 'ospf' ? state.paths.find(({ source }) => source === 'network') : undefined;
  if (decision.kind === 'forbidden') {
    if (!path && !byNetwork) return [];
    const problem = `${prefix} (tag ${formatTag(route.tag)}) is in BGP from OSPF, though ${decision.reason}.`;
    return leak('export-forbidden-tag', prefix, problem, path ? DENY : `Remove "network ${prefix}".`);
  }
  // A "network" statement is its own permission, but must not pass off another AS's route as ours.
  const tagged = byNetwork?.best ? attributesOfRoute(route, policy.profile, facts) : undefined;
  if (byNetwork && tagged?.asPath.length) return auditAttributes(prefix, byNetwork, tagged, facts);
  if (!path) return decision.kind === 'export' ? auditMissing(state, facts) : [];

  const nextHop = auditNextHop(state, route, path, facts);
  if (!context.hasPolicy) {
    const expected = route.exits.length > 1 ? undefined : attributesOfRoute(route, policy.profile, facts);
    return [...(expected ? auditAttributes(prefix, path, expected, facts) : []), ...nextHop];
  }
  switch (decision.kind) {
    case 'export':
      return [...auditAttributes(prefix, path, decision.attributes, facts), ...nextHop];
    case 'unconfigured': {
      const problem = `The ${route.type} OSPF route ${prefix} is in BGP, and no export rule permits it.`;
      return leak(
        'export-unconfigured',
        prefix,
        problem,
        `${DENY} If it is meant to cross, add an export rule.`,
      );
    }
    case 'component': {
      const problem = `${prefix} is in BGP by itself, though only its aggregate ${decision.aggregate.text} is permitted.`;
      return leak('export-unconfigured', prefix, problem, ENFORCE);
    }
    case 'held': {
      const problem = `${prefix} is in BGP before its hold-down of ${decision.holdDownMs / 1000} s has run out.`;
      return leak(
        'export-hold-down',
        prefix,
        problem,
        'Run asbrd in enforce mode; FRR has no hold-down of its own.',
      );
    }
    case 'withheld': // The audit of exits reports it.
    case 'yielded':
      return [];
  }
}
