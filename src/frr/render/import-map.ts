import type { DomainProtocol, Policy } from '../../policy/types.js';
import type { Desired } from '../../rules/evaluate.js';
import { tagForDomain, type ImportOutcome } from '../../rules/import.js';
import { carrierOf } from './classifier.js';
import { permit, pools, tagMatchedBy } from './export-map.js';
import { DEFAULT_MAP, IMPORT_MAP } from './names.js';
import type { SealedObjects } from './sealed.js';
import type { Slot, SlotMap } from './slot-map.js';

const ANY_BUT_DEFAULT = 'permit 0.0.0.0/0 ge 1';

function admit(outcome: ImportOutcome): string[] {
  const { tag, cost, metricType } = outcome;
  return [
    `match tag ${carrierOf(outcome)}`,
    `set tag ${tag}`,
    `set metric ${cost}`,
    `set metric-type type-${metricType}`,
  ];
}

export function admitsByTagAlone(slot: Slot): boolean {
  return slot.rules.includes(ANY_BUT_DEFAULT);
}

/** Whether a slot is one that we wrote: its carrier is the hash of what it sets. */
function isAuthentic(slot: Slot): boolean {
  const value = (stem: string): number =>
    Number(slot.clauses.find((clause) => clause.startsWith(stem))?.slice(stem.length));
  const metricType = value('set metric-type type-') === 1 ? 1 : 2;
  const rebuilt = admit({ tag: value('set tag '), cost: value('set metric '), metricType });
  return rebuilt.toSorted().join() === slot.clauses.toSorted().join();
}

export function importMap(
  { admittedImports, imported }: Desired,
  carriers: ReadonlyMap<number, ImportOutcome>,
): SlotMap {
  const map = { name: IMPORT_MAP, otherwise: 'deny' } as const;
  if (admittedImports) {
    const members = admittedImports.map(({ prefix, outcome }) => ({ prefix, clauses: admit(outcome) }));
    return { ...map, ordered: [], pooled: pools(members) };
  }
  return {
    ...map,
    ordered: [...carriers.values()].map((outcome) => ({ clauses: admit(outcome), rules: [ANY_BUT_DEFAULT] })),
    pooled: [],
    // An outgoing carrier stays until bgpd has retagged its routes, so that they are not flushed meanwhile.
    tolerates: (slot) => imported.some(({ ribTag }) => ribTag === tagMatchedBy(slot)) && isAuthentic(slot),
  };
}

/** ospfd originates the default only while a redistributed route matches this map, so it withdraws it unaided. */
export function defaultMap({ defaults }: Desired): SlotMap {
  const rules = [...new Set(defaults.map(({ prefix }) => permit(prefix)))];
  return { name: DEFAULT_MAP, otherwise: 'deny', ordered: [], pooled: [{ clauses: [], rules }] };
}

export function defaultLine({ defaults }: Desired): string | undefined {
  const [winner] = defaults;
  if (!winner) return undefined;
  // A default that BGP itself supplies is the one case that ospfd follows without `always`.
  const always = winner.prefix.length === 0 ? '' : ' always';
  const type = winner.metricType === 1 ? ' metric-type 1' : '';
  return `default-information originate${always} metric ${winner.cost}${type} route-map ${DEFAULT_MAP}`;
}

export function domainMap(policy: Policy, protocol: DomainProtocol, sealed: SealedObjects): string {
  return sealed.routeMap(
    policy.domains
      .filter((domain) => domain.protocol === protocol)
      .map((domain) => ({
        action: 'permit',
        clauses: [
          ...(domain.interface === undefined ? [] : [`match interface ${domain.interface}`]),
          `set tag ${tagForDomain(domain, policy.import)}`,
        ],
      })),
  );
}
