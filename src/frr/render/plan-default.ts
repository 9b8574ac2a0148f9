import type { Desired } from '../../rules/evaluate.js';
import { contextOf } from './attachments.js';
import type { Draft } from './draft.js';
import { defaultLine, defaultMap } from './import-map.js';
import { lineSteps, objectSteps, type Step } from './steps.js';

const DEFAULT_LINE = { daemon: 'ospfd', key: 'default-information originate' };

/** ospfd ignores a line that it already has. Leaving `always` and coming back makes it build its default anew. */
function reviveDefault(draft: Draft, line: string): Step[] {
  const context = contextOf(DEFAULT_LINE, draft.config('ospfd'));
  return lineSteps('ospfd', context, [line.replace(' always', ''), line]);
}

export function planDefault(draft: Draft, desired: Desired): Step[] {
  // With no tuples, an operator's default is left standing and reported: removing it could cut off the network.
  const replaced =
    draft.theirs(DEFAULT_LINE) !== undefined && draft.current(DEFAULT_LINE) !== draft.theirs(DEFAULT_LINE);
  if (desired.policy.import.default.length === 0 && !replaced) return [];
  if (!draft.mayReplace(DEFAULT_LINE, 'The default route')) return [];
  const { additions, removals } = draft.slots('ospfd', defaultMap(desired));
  const line = defaultLine(desired);
  const lost = desired.facts.defaultLost && line !== undefined && line === draft.current(DEFAULT_LINE);
  return [
    ...objectSteps('ospfd', [...additions, ...removals]),
    ...draft.claim(DEFAULT_LINE, line),
    ...(lost ? reviveDefault(draft, line) : []),
  ];
}
