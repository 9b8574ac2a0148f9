import { networkOf } from './address.js';
import type { Prefix } from './prefix.js';

/**
 * Values by prefix, with one hash table per length. Look-ups take plain numbers and allocate nothing,
 * so that a full BGP table can be filtered through it.
 */
export class PrefixTable<T> {
  readonly #byLength: (Map<number, T> | undefined)[] = [];
  /** The lengths in use, longest first. */
  #lengths: number[] = [];

  get(address: number, length: number): T | undefined {
    return this.#byLength[length]?.get(address | 0);
  }

  set({ address, length }: Prefix, value: T): void {
    let table = this.#byLength[length];
    if (!table) {
      table = this.#byLength[length] = new Map();
      this.#lengths = [...this.#lengths, length].sort((a, b) => b - a);
    }
    table.set(address | 0, value);
  }

  delete({ address, length }: Prefix): void {
    this.#byLength[length]?.delete(address | 0);
  }

  longestMatch(address: number, maxLength = 32): T | undefined {
    for (const length of this.#lengths) {
      if (length > maxLength) continue;
      const value = this.get(networkOf(address, length), length);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  /** The values of all prefixes that contain this one, longest first. */
  covering(prefix: Prefix): T[] {
    const values: T[] = [];
    for (const length of this.#lengths) {
      const value = length > prefix.length ? undefined : this.get(networkOf(prefix.address, length), length);
      if (value !== undefined) values.push(value);
    }
    return values;
  }
}
