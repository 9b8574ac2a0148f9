import type { Desired } from '../../rules/evaluate.js';
import { carrierOf } from './classifier.js';
import type { Draft } from './draft.js';
import { admitsByTagAlone, importMap } from './import-map.js';
import { CLASSIFIER_STEM, IMPORT_MAP } from './names.js';
import { planClassifier } from './plan-classifier.js';
import { installedSlots } from './slot-map.js';
import { NOTHING, objectSteps, type Stages, type Step } from './steps.js';

/** Import spans two daemons: ospfd must admit a carrier before bgpd sets it, and be attached after. */
export interface ImportStages {
  readonly before: readonly Step[];
  readonly bgpd: Stages;
  readonly after: readonly Step[];
}

const REDISTRIBUTE_BGP = { daemon: 'ospfd', key: 'redistribute bgp' };

const UNTOUCHED: ImportStages = { before: [], bgpd: NOTHING, after: [] };

export function planImport(draft: Draft, desired: Desired): ImportStages {
  const { rules, default: tuples } = desired.policy.import;
  const attached = draft.isOurs(REDISTRIBUTE_BGP);
  const needed = rules.length > 0 || tuples.length > 0 || draft.theirs(REDISTRIBUTE_BGP) !== undefined;
  // A policy over its limit is never attached; the import-limit finding says so.
  if (!needed || (desired.admittedImports && !attached) || !draft.mayReplace(REDISTRIBUTE_BGP, 'Import')) {
    if (needed && !draft.current(REDISTRIBUTE_BGP)) draft.leave(REDISTRIBUTE_BGP);
    return UNTOUCHED;
  }

  const classifier = rules.length > 0 ? planClassifier(draft, desired) : undefined;
  draft.leave(REDISTRIBUTE_BGP);
  if (classifier && !classifier.attachable && !attached) return { ...UNTOUCHED, bgpd: classifier };

  // Over the limit, a new classifier is refused too, and what is attached stays unless it is itself over.
  const refused = desired.admittedImports !== undefined && classifier?.isNew === true;
  const bgpd = classifier && !refused ? classifier : NOTHING;
  if (refused) draft.keepAll('bgpd', CLASSIFIER_STEM);
  if (refused && desired.imported.length <= desired.policy.import.maxRoutes) {
    draft.keepAll('ospfd', IMPORT_MAP);
    return UNTOUCHED;
  }

  const { additions, removals, more } = draft.slots(
    'ospfd',
    importMap(desired, classifier?.carriers ?? new Map()),
  );
  const limited = installedSlots(draft.config('ospfd'), IMPORT_MAP).some(
    (slot) => slot.rules.length > 0 && !admitsByTagAlone(slot),
  );
  // Lifting the limit before a narrower classifier is in force would let the old one's routes flood in.
  const premature = limited && !desired.admittedImports && bgpd.lines.length > 0;
  const edits = premature ? [] : objectSteps('ospfd', [...additions, ...removals]);
  draft.more ||= premature;

  // Until zebra has their carriers, taking over would flush routes that both the old line and the policy permit.
  const tagged = desired.imported.every(({ ribTag, outcome }) => !outcome || ribTag === carrierOf(outcome));
  const ready = attached || (tagged && !more);
  const attach = ready ? draft.claim(REDISTRIBUTE_BGP, `redistribute bgp route-map ${IMPORT_MAP}`) : [];
  draft.more ||= !ready;
  return {
    before: attached && edits.length > 0 ? [...edits, ...draft.reenter(REDISTRIBUTE_BGP)] : edits,
    bgpd,
    after: attach,
  };
}
