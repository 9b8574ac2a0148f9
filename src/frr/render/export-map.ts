import { formatRange, type Prefix } from '../../net/prefix.js';
import type { Desired } from '../../rules/evaluate.js';
import type { RangeGrant } from '../../rules/export-grants.js';
import type { ExportAttributes } from '../../rules/export.js';
import type { Capabilities } from '../version.js';
import { EXIT_MAP, EXIT_WEIGHT, EXPORT_MAP, MAX_EXIT_PREPEND } from './names.js';
import { sameSlot, type Slot, type SlotMap } from './slot-map.js';

/** A component only keeps its aggregate alive: no peer hears it, and any learned path beats it. */
const COMPONENT_CLAUSES = ['set community no-advertise', 'set local-preference 0', 'set weight 0'];

export const permit = (prefix: Prefix): string => `permit ${prefix.text}`;

const prepend = (asPath: readonly number[]): string[] =>
  asPath.length > 0 ? [`set as-path prepend ${asPath.join(' ')}`] : [];

function setClauses({ origin, asPath, med }: ExportAttributes): string[] {
  return [`set origin ${origin}`, `set metric ${med}`, ...prepend(asPath)];
}

function rangeSlot({ tag, attributes, range, except }: RangeGrant): Slot {
  const denials = new Set(except.map((exception) => `deny ${formatRange(exception)}`));
  return {
    clauses: [`match tag ${tag}`, ...setClauses(attributes)],
    rules: [...denials, `permit ${formatRange(range)}`],
  };
}

export function tagMatchedBy({ clauses }: Slot): number {
  return Number(clauses.find((clause) => /^match tag \d+$/.test(clause))?.slice('match tag '.length) ?? 0);
}

/** Gathers prefixes that need the same clauses into one pool each. */
export function pools(
  members: readonly { readonly clauses: readonly string[]; readonly prefix: Prefix }[],
): Slot[] {
  const byClauses = new Map<string, { clauses: readonly string[]; rules: string[] }>();
  for (const { clauses, prefix } of members) {
    const pool = byClauses.get(clauses.join()) ?? { clauses, rules: [] };
    pool.rules.push(permit(prefix));
    byClauses.set(clauses.join(), pool);
  }
  return [...byClauses.values()];
}

export function exportMap({ exports, aggregates }: Desired, capabilities: Capabilities): SlotMap {
  const untagged = capabilities.matchUntagged ? ['match tag untagged'] : [];
  const listed = exports.listed.map(({ tag, attributes, prefixes }) => ({
    clauses: [...(tag === 0 ? untagged : [`match tag ${tag}`]), ...setClauses(attributes)],
    rules: prefixes.map(permit),
  }));
  const components = {
    clauses: COMPONENT_CLAUSES,
    rules: aggregates.flatMap((aggregate) => aggregate.components.map(permit)),
  };
  return {
    name: EXPORT_MAP,
    otherwise: 'deny',
    ordered: exports.ranges.map(rangeSlot),
    pooled: [...listed, components],
    // A range that the policy still grants outlives its routes, so that a flap costs no write.
    tolerates: (slot) =>
      exports.rangesFor(tagMatchedBy(slot)).some((grant) => sameSlot(rangeSlot(grant), slot)),
  };
}

export function exitMap({ steering }: Desired): SlotMap {
  const members = steering.map(({ prefix, steering: wanted }) => {
    if (wanted.kind === 'withhold' || wanted.prepend.length > MAX_EXIT_PREPEND) {
      return { prefix, clauses: ['set community no-export additive'] };
    }
    // Behind a route reflector all paths come from one peer, and the next hop tells them apart.
    const nextHop = wanted.nextHop === undefined ? [] : [`match ip next-hop address ${wanted.nextHop}`];
    const weight = `set weight ${EXIT_WEIGHT + wanted.prepend.length}`;
    return { prefix, clauses: [`match peer ${wanted.peer}`, ...nextHop, weight, ...prepend(wanted.prepend)] };
  });
  return { name: EXIT_MAP, otherwise: 'permit', ordered: [], pooled: pools(members) };
}
