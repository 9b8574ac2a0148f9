import type { Installation } from '../frr/render/plan.js';
import type { ExportGrants } from '../rules/export-grants.js';

const MAX_REMEMBERED = 10_000;

/**
 * The prefixes taken off the export map since bgpd last applied it. One that came back just before the
 * edit has crossed by its old entry, and stays in BGP until bgpd applies the map again.
 */
export class Unlisted {
  readonly #prefixes = new Set<string>();
  #distrusted = false;

  add(prefixes: readonly string[]): void {
    for (const prefix of prefixes) this.#prefixes.add(prefix);
  }

  /** Any prefix may be one of them. */
  distrust(): void {
    this.#distrusted = true;
  }

  clear(): void {
    this.#prefixes.clear();
    this.#distrusted = false;
  }

  /** A gRPC commit cannot be made one write with the timer's lines, so it is always applied. */
  reapply({ isInBgp }: ExportGrants, overVty: boolean): Installation['reapply'] {
    if (this.#distrusted || [...this.#prefixes].some(isInBgp)) return 'always';
    return overVty && this.#prefixes.size < MAX_REMEMBERED ? 'if needed' : undefined;
  }
}
