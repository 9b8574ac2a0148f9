import type { Desired } from '../../rules/evaluate.js';
import type { Draft } from './draft.js';
import { domainMap } from './import-map.js';
import { DOMAIN_STEM } from './names.js';
import { objectSteps, type Step } from './steps.js';

export function planDomains(draft: Draft, { policy }: Desired): Step[] {
  const sealed = draft.sealed('ospfd', DOMAIN_STEM);
  const lines = [...new Set(policy.domains.map(({ protocol }) => protocol))].flatMap((protocol) => {
    const attachment = { daemon: 'ospfd', key: `redistribute ${protocol}` };
    if (!draft.mayReplace(attachment, `The ${protocol} domain`)) return [];
    // The policy says nothing of a domain's cost, so the operator's stays.
    const metrics =
      draft
        .theirs(attachment)
        ?.match(/ metric(-type)? \d+/g)
        ?.join('') ?? '';
    return draft.claim(
      attachment,
      `${attachment.key}${metrics} route-map ${domainMap(policy, protocol, sealed)}`,
    );
  });
  return [...objectSteps('ospfd', sealed.edits), ...lines];
}
