import type { RouterMirror } from '../frr/mirror.js';
import { networkOf } from '../net/address.js';
import { PrefixTable } from '../net/prefix-table.js';
import type { PrefixRange } from '../net/prefix.js';
import type { ImportRule, Policy } from '../policy/types.js';
import type { Interest } from '../telemetry/stream.js';

/** A rule this wide is better recognised by its AS numbers than by its prefix. */
const WIDE = 8;

/** Picks from a full table's stream the routes that we track, or that an import rule could match. */
export class PolicyInterest implements Interest {
  #ranges = new PrefixTable<PrefixRange[]>();
  #lengths: number[] = [];
  #byPath: readonly ImportRule[] = [];

  constructor(private readonly mirror: RouterMirror) {
    this.follow(mirror.policy);
  }

  follow({ import: { rules } }: Policy): void {
    const isByPath = (rule: ImportRule): boolean =>
      rule.range.prefix.length < WIDE && (rule.originAs ?? rule.neighborAs) !== undefined;
    const ranges = rules.filter((rule) => !isByPath(rule)).map(({ range }) => range);
    this.#byPath = rules.filter(isByPath);
    this.#lengths = [...new Set(ranges.map(({ prefix }) => prefix.length))];
    this.#ranges = new PrefixTable();
    for (const range of ranges) {
      this.#ranges.set(range.prefix, [
        ...(this.#ranges.get(range.prefix.address, range.prefix.length) ?? []),
        range,
      ]);
    }
  }

  wantsPrefix(address: number, length: number): boolean {
    if (this.mirror.tracks(address, length)) return true;
    if (this.mirror.saturated) return false;
    for (const rangeLength of this.#lengths) {
      const ranges = this.#ranges.get(networkOf(address, rangeLength), rangeLength);
      if (ranges?.some(({ ge, le }) => length >= ge && length <= le)) return true;
    }
    return false;
  }

  wantsPath(peerAs: number, originAs: number | undefined): boolean {
    if (this.#byPath.length === 0 || this.mirror.saturated) return false;
    return this.#byPath.some(
      (rule) => (rule.neighborAs ?? peerAs) === peerAs && (rule.originAs ?? originAs) === originAs,
    );
  }
}
