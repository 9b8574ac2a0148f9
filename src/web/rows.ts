import { parseAddress } from '../net/address.js';
import { containsAddress, type Prefix } from '../net/prefix.js';

export interface Row<T> {
  readonly key: string;
  readonly value: T;
  /** All that a search can match, in lower case. */
  readonly words: string;
  readonly prefix?: Prefix;
}

/** Sorts when read, so a burst of changes costs one sort. */
export class SortedRows<R extends Row<unknown>> {
  private readonly byKey = new Map<string, R>();
  private sorted?: readonly R[];

  constructor(private readonly compare: (a: R, b: R) => number) {}

  put(row: R): void {
    this.byKey.set(row.key, row);
    this.sorted = undefined;
  }

  remove(key: string): void {
    this.byKey.delete(key);
    this.sorted = undefined;
  }

  /** The same array until something changes. */
  all(): readonly R[] {
    return (this.sorted ??= [...this.byKey.values()].sort(this.compare));
  }
}

/** Every word must match. An address also matches the prefixes that cover it. */
export function search<R extends Row<unknown>>(rows: readonly R[], query: string): readonly R[] {
  const terms = (query.toLowerCase().match(/\S+/g) ?? []).map((word) => ({
    word,
    address: parseAddress(word),
  }));
  return rows.filter(({ words, prefix }) =>
    terms.every(
      ({ word, address }) =>
        words.includes(word) || (address !== undefined && prefix && containsAddress(prefix, address)),
    ),
  );
}
