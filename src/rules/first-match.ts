import { PrefixTable } from '../net/prefix-table.js';
import { inRange, type Prefix, type PrefixRange } from '../net/prefix.js';

interface Ranged {
  readonly range: PrefixRange;
}

const indexes = new WeakMap<readonly Ranged[], PrefixTable<number[]>>();

function indexOf(rules: readonly Ranged[]): PrefixTable<number[]> {
  const known = indexes.get(rules);
  if (known) return known;
  const table = new PrefixTable<number[]>();
  rules.forEach(({ range: { prefix } }, position) => {
    table.set(prefix, [...(table.get(prefix.address, prefix.length) ?? []), position]);
  });
  indexes.set(rules, table);
  return table;
}

/** The first rule whose range holds the prefix and which `accepts` it, without a scan of all rules. */
export function firstMatch<Rule extends Ranged>(
  rules: readonly Rule[],
  prefix: Prefix,
  accepts: (rule: Rule) => boolean,
): Rule | undefined {
  return indexOf(rules)
    .covering(prefix)
    .flat()
    .sort((a, b) => a - b)
    .map((position) => rules[position])
    .find((rule) => rule !== undefined && inRange(rule.range, prefix) && accepts(rule));
}
