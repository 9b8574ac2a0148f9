import type { Desired } from '../../rules/evaluate.js';
import { mapOnLine } from '../config/parse.js';
import { calls, inOrder, signatureOf, type ObjectEdit, type RouteMapEntry } from '../objects.js';
import { contextOf, type Attachment } from './attachments.js';
import { buildClassifier, carrierOf, type Classifier } from './classifier.js';
import type { Draft } from './draft.js';
import { admitsByTagAlone, defaultLine, defaultMap, domainMap, importMap } from './import-map.js';
import { CLASSIFIER_STEM, DOMAIN_STEM, IMPORT_MAP, TABLE_MAP } from './names.js';
import { NOTHING, type Stages } from './plan-export.js';
import { installedSlots } from './slot-map.js';
import { lineSteps, objectSteps, type Step } from './steps.js';

/** Import spans two daemons: ospfd must admit a carrier before bgpd sets it, and be attached after. */
export interface ImportStages {
  readonly before: readonly Step[];
  readonly bgpd: Stages;
  readonly after: readonly Step[];
}

const REDISTRIBUTE_BGP = { daemon: 'ospfd', key: 'redistribute bgp' };
const DEFAULT_LINE = { daemon: 'ospfd', key: 'default-information originate' };
export const TABLE_MAP_LINE = { daemon: 'bgpd', key: 'table-map' };
const THEIR_ENTRY = 10;
const OUR_ENTRY = 20;

/** Entering a line again makes the daemon run its routes through the map now. */
function reenter(draft: Draft, attachment: Attachment): Step[] {
  const line = draft.current(attachment);
  const context = contextOf(attachment, draft.config(attachment.daemon));
  return line === undefined
    ? []
    : [{ daemon: attachment.daemon, kind: 'refresh', context, commands: [line] }];
}

/** The operator's table-map that ours runs first. The router itself remembers it, should the journal be lost. */
export function wrappedTableMap(draft: Draft): string | undefined {
  const entry = draft.configs.get('bgpd')?.routeMaps.get(TABLE_MAP)?.get(THEIR_ENTRY);
  const called = entry?.clauses.find((clause) => clause.startsWith('call '))?.slice('call '.length);
  return mapOnLine(draft.theirs(TABLE_MAP_LINE)) ?? (draft.isOurs(TABLE_MAP_LINE) ? called : undefined);
}

/** The table-map's own entries only ever permit, so they are safe to edit in place. */
function editTableMap(draft: Draft, classifier: string, theirMap: string | undefined): ObjectEdit[] {
  const wanted = new Map<number, RouteMapEntry>([
    [OUR_ENTRY, { action: 'permit', clauses: [`call ${classifier}`] }],
  ]);
  if (theirMap !== undefined)
    wanted.set(THEIR_ENTRY, { action: 'permit', clauses: [`call ${theirMap}`, 'on-match next'] });
  const installed = draft.config('bgpd').routeMaps.get(TABLE_MAP) ?? new Map<number, RouteMapEntry>();
  draft.keep('bgpd', new Set([TABLE_MAP]));

  const puts = [...wanted].flatMap(([seq, entry]): ObjectEdit[] => {
    const previous = installed.get(seq);
    return previous && signatureOf(previous) === signatureOf(entry)
      ? []
      : [{ op: 'put-entry', map: TABLE_MAP, seq, entry, previous }];
  });
  const strays = [...installed].filter(([seq]) => !wanted.has(seq));
  return [
    ...puts,
    ...strays.map(([seq, { action }]) => ({ op: 'delete-entry', map: TABLE_MAP, seq, action }) as const),
  ];
}

function planClassifier(
  draft: Draft,
  { policy, facts }: Desired,
): Stages & Classifier & { readonly attachable: boolean } {
  const bgpd = draft.config('bgpd');
  const sealed = draft.sealed('bgpd', CLASSIFIER_STEM);
  const classifier = buildClassifier(
    policy.import,
    facts,
    /\.|as-notation dot/.test(bgpd.router?.header ?? ''),
    sealed,
  );

  const theirMap = wrappedTableMap(draft);
  const theirEntries = theirMap === undefined ? undefined : bgpd.routeMaps.get(theirMap);
  const calledByThem = calls(theirEntries, TABLE_MAP);
  const advice = `Add "call ${TABLE_MAP}" to each permit entry of route-map ${theirMap ?? ''}`;
  let wraps = !calledByThem && draft.mayReplace(TABLE_MAP_LINE, 'Import', advice);
  if (wraps && theirMap !== undefined && inOrder(theirEntries).length === 0) {
    // A missing table-map denies every route, and a missing called map permits every route.
    draft.refuse(
      TABLE_MAP_LINE,
      `Import is not enforced, because the table-map ${theirMap} does not exist.`,
      'Define it, or remove the line.',
    );
    wraps = false;
  }

  const root = editTableMap(draft, classifier.map, wraps ? theirMap : undefined);
  const attach = wraps ? draft.claim(TABLE_MAP_LINE, `table-map ${TABLE_MAP}`) : [];
  // A changed `call` does not make bgpd run the map again. The old classifier goes only after
  // this, so its presence also shows that a crash came between the two.
  const outdated =
    root.length > 0 || [...bgpd.routeMaps.keys()].some((name) => sealed.owns(name) && !sealed.used.has(name));
  const attachable = wraps || calledByThem;
  return {
    ...classifier,
    attachable,
    objects: [
      ...lineSteps('bgpd', [], sealed.patternLines),
      ...objectSteps('bgpd', [...sealed.edits, ...root]),
    ],
    lines: attach.length === 0 && outdated && attachable ? reenter(draft, TABLE_MAP_LINE) : attach,
  };
}

/** ospfd ignores a line that it already has. Leaving `always` and coming back makes it build its default anew. */
function reviveDefault(draft: Draft, line: string): Step[] {
  const context = contextOf(DEFAULT_LINE, draft.config('ospfd'));
  return lineSteps('ospfd', context, [line.replace(' always', ''), line]);
}

function planDefault(draft: Draft, desired: Desired): Step[] {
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

export function planImport(draft: Draft, desired: Desired): ImportStages {
  const { rules, default: tuples } = desired.policy.import;
  const attached = draft.isOurs(REDISTRIBUTE_BGP);
  const needed = rules.length > 0 || tuples.length > 0 || draft.theirs(REDISTRIBUTE_BGP) !== undefined;
  // A policy over its limit is never attached; the import-limit finding says so.
  if (!needed || (desired.admittedImports && !attached) || !draft.mayReplace(REDISTRIBUTE_BGP, 'Import')) {
    if (needed && !draft.current(REDISTRIBUTE_BGP)) draft.leave(REDISTRIBUTE_BGP);
    return { before: [], bgpd: NOTHING, after: planDefault(draft, desired) };
  }

  const classifier = rules.length > 0 ? planClassifier(draft, desired) : undefined;
  const bgpd = classifier ?? NOTHING;
  draft.leave(REDISTRIBUTE_BGP);
  if (classifier && !classifier.attachable && !attached)
    return { before: [], bgpd, after: planDefault(draft, desired) };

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
    before: attached && edits.length > 0 ? [...edits, ...reenter(draft, REDISTRIBUTE_BGP)] : edits,
    bgpd,
    after: [...attach, ...planDefault(draft, desired)],
  };
}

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
