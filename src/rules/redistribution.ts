import type { Violation } from './findings.js';
import type { RouterFacts } from './state.js';

/** RFC 1745 sections 2.1 and 2.2: by default, nothing crosses. */
export function auditRedistribution(facts: RouterFacts): Violation[] {
  const lines = [
    ...facts.intoBgp.filter(({ protocol }) => protocol === 'ospf').map((line) => ({ ...line, into: 'BGP' })),
    ...facts.intoOspf.filter(({ protocol }) => protocol === 'bgp').map((line) => ({ ...line, into: 'OSPF' })),
  ];
  return lines.flatMap(({ protocol, line, unfiltered, into }): Violation[] =>
    unfiltered === undefined
      ? []
      : [
          {
            rule: 'redistribution-unfiltered',
            subject: protocol,
            problem: `"${line}" lets every ${protocol.toUpperCase()} route into ${into}: ${unfiltered}.`,
            mend: 'Run "asbrd init" and enforce its policy, or attach a route-map that matches a prefix-list.',
            expected: 'a filter that denies by default',
            actual: line,
          },
        ],
  );
}
