import { parseAddress } from '../net/address.js';
import { contains, containsAddress, parsePrefix } from '../net/prefix.js';
import type { Context } from './context.js';
import type { Violation } from './findings.js';
import { decideImport, describeMetric, type ImportDecision, type ImportOutcome } from './import.js';
import {
  bestPath,
  redistributes,
  type BgpPath,
  type ExternalLsa,
  type PrefixState,
  type RouterFacts,
} from './state.js';

export const ENFORCE_IMPORT = 'Run asbrd in enforce mode, or mend the route-map on "redistribute bgp".';

export function outcomeOfLsa(lsa: ExternalLsa): ImportOutcome {
  return { tag: lsa.tag, cost: lsa.metric, metricType: lsa.metricType };
}

/** RFC 1745 section 2.2, item 2. */
export function auditMetric(
  prefix: string,
  lsa: ExternalLsa,
  wanted: Pick<ImportOutcome, 'cost' | 'metricType'>,
  mend: string,
): Violation[] {
  const expected = describeMetric(wanted);
  const actual = describeMetric(outcomeOfLsa(lsa));
  if (expected === actual) return [];
  const problem = `${prefix} is flooded with ${actual}, but the policy gives it ${expected}.`;
  return [{ rule: 'import-metric', prefix, problem, mend, expected, actual, pacing: 'local' }];
}

/** Section 5. FRR fills the field only for a next hop on an OSPF subnet; elsewhere OSPF could not reach it. */
function auditForwardingAddress(
  prefix: string,
  lsa: ExternalLsa,
  path: BgpPath,
  facts: RouterFacts,
): Violation[] {
  const nextHop = parseAddress(path.nextHop ?? '');
  if (nextHop === undefined || lsa.forwardingAddress === path.nextHop) return [];
  if (!facts.ospfSubnets.some((subnet) => containsAddress(subnet, nextHop))) return [];
  return [
    {
      rule: 'import-forwarding-address',
      prefix,
      problem: `The LSA for ${prefix} has forwarding address ${lsa.forwardingAddress}, though its BGP next hop is on an OSPF subnet.`,
      mend: 'Remove any "forwarding-address-self". If the subnet joined OSPF after the route came, have the neighbour announce it anew.',
      expected: path.nextHop,
      actual: lsa.forwardingAddress,
      pacing: 'local',
    },
  ];
}

export function missingImport(prefix: string, cause: string, mend: string): Violation {
  const problem = `The policy permits ${prefix} into OSPF, but ${cause}.`;
  return {
    rule: 'import-missing',
    prefix,
    problem,
    mend,
    expected: 'imported',
    actual: 'absent',
    pacing: 'local',
  };
}

function auditAbsent(
  { policy, facts }: Context,
  state: PrefixState,
  decision: ImportDecision | undefined,
): Violation[] {
  const prefix = state.prefix.text;
  if (decision?.kind === 'import') {
    // ospfd floods a "summary-address" in place of the routes inside it.
    if (facts.ospfSummaries.some((summary) => contains(parsePrefix(summary), state.prefix))) return [];
    if (state.rib && state.rib.protocol !== 'bgp') {
      const cause = `zebra prefers the ${state.rib.protocol} route for it`;
      return [missingImport(prefix, cause, 'Remove that route, or take the prefix out of the import rules.')];
    }
    return redistributes(facts.intoOspf, 'bgp')
      ? [missingImport(prefix, 'ospfd does not flood it', ENFORCE_IMPORT)]
      : [
          missingImport(
            prefix,
            'ospfd has no "redistribute bgp"',
            'Run asbrd in enforce mode, which adds that line.',
          ),
        ];
  }
  const shadowed =
    bestPath(state)?.source === 'redistributed' &&
    state.paths.some((path) => decideImport(policy.import, facts, state.prefix, path).kind === 'import');
  if (!shadowed) return [];
  const cause = 'bgpd prefers the path that this router redistributes for it';
  return [missingImport(prefix, cause, 'Let the prefix cross in one direction only.')];
}

/** Compares our LSA for one prefix, or its absence, with what was decided for the best BGP path. */
export function auditImport(
  context: Context,
  state: PrefixState,
  lsa: ExternalLsa | undefined,
  decision: ImportDecision | undefined,
): Violation[] {
  if (!lsa) return auditAbsent(context, state, decision);
  const prefix = state.prefix.text;
  const protocol = state.rib?.protocol;
  const path = bestPath(state);

  if (!redistributes(context.facts.intoOspf, protocol) || (protocol === 'bgp' && !path)) {
    return [
      {
        rule: 'import-stale',
        prefix,
        problem: `This router floods an LSA for ${prefix}, but has no route that it could come from.`,
        mend: 'ospfd has missed a withdrawal; remove the "redistribute" line that made it and enter it again.',
        expected: 'flushed',
        actual: 'live',
        pacing: 'local',
      },
    ];
  }
  if (protocol !== 'bgp' || !path || !decision) return [];

  const leaked = { prefix, expected: 'not imported', actual: 'imported' };
  if (decision.kind === 'ibgp') {
    const problem = `${prefix} was learned from iBGP peer ${path.peer ?? ''} and is flooded into OSPF, where it can loop.`;
    const mend =
      'ospfd cannot tell iBGP routes from eBGP ones. Deny the prefix in the route-map on "redistribute bgp", or run asbrd in enforce mode, which tells them apart in bgpd.';
    return [{ ...leaked, rule: 'import-ibgp', problem, mend }];
  }
  if (decision.kind === 'unconfigured' && context.hasPolicy) {
    const problem = `The BGP route ${prefix} is in OSPF, and no import rule permits it.`;
    const mend =
      'Deny it in the route-map on "redistribute bgp", or run asbrd in enforce mode. If it is meant to cross, add an import rule.';
    return [{ ...leaked, rule: 'import-unconfigured', problem, mend }];
  }
  return [
    ...(decision.kind === 'import' ? auditMetric(prefix, lsa, decision.outcome, ENFORCE_IMPORT) : []),
    ...auditForwardingAddress(prefix, lsa, path, context.facts),
  ];
}
