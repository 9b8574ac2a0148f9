import type { RouterMirror } from '../frr/mirror.js';
import { readBgpEntry } from '../frr/read/bgp-paths.js';
import type { VtyClient } from '../frr/vty/client.js';
import type { Prefix } from '../net/prefix.js';
import { exportedPath } from '../rules/export-audit.js';
import type { Board } from './board.js';
import { Stopwatch, type Outlook } from './stopwatch.js';

/** By then ospfd has recomputed a route whose LSA went. */
const OSPF_REACTION_MS = 50;

/** The two latency histograms' source: when an export began to change, and when bgpd had followed. */
export class ExportLatency {
  readonly #withdrawals: Stopwatch;
  readonly #advertisements: Stopwatch;

  constructor(
    bgpd: VtyClient,
    private readonly mirror: RouterMirror,
    private readonly board: Board,
    now: () => number,
  ) {
    const stopwatch = (type: 'withdrawal' | 'advertisement', goal: string): Stopwatch =>
      new Stopwatch(
        async (prefix) => (await readBgpEntry(bgpd, prefix)).redistribution === goal,
        now,
        (prefix, seconds) => board.emit({ type, prefix, seconds }),
      );
    this.#withdrawals = stopwatch('withdrawal', 'absent');
    this.#advertisements = stopwatch('advertisement', 'selected');
  }

  leaving(prefix: Prefix, at: number): void {
    this.#advertisements.cancel(prefix);
    if (this.#isExported(prefix)) this.#withdrawals.start(prefix, at, true);
  }

  arriving(prefix: Prefix, at: number): void {
    this.#withdrawals.rearm(prefix);
    if (!this.#isExported(prefix)) this.#advertisements.start(prefix, at, false);
  }

  /** FRR 10's Loc-RIB stream gives the moment itself. */
  withdrawn(prefix: Prefix, at: number): void {
    this.#withdrawals.stop(prefix, at);
  }

  /** After a pass that began at `readAt` and read these prefixes. */
  review(read: ReadonlyMap<string, Prefix>, readAt: number): void {
    const { facts, prefixes } = this.mirror.state;
    this.#withdrawals.review((prefix, since): Outlook => {
      if (!read.has(prefix.text) || readAt < since + OSPF_REACTION_MS) return 'unclear';
      if (!this.#isExported(prefix)) return 'reached';
      return this.mirror.ospf.route(prefix, facts.ospfRouterId) ? 'abandoned' : 'expected';
    });
    this.#advertisements.review((prefix): Outlook => {
      const standing = this.board.table.get('export', prefix.text)?.state;
      if (standing === undefined) return 'unclear';
      if (standing !== 'pending' && standing !== 'active') return 'abandoned';
      return prefixes.get(prefix.text)?.paths.some(({ source, best }) => best && source === 'redistributed')
        ? 'reached'
        : 'expected';
    });
  }

  clear(): void {
    this.#withdrawals.clear();
    this.#advertisements.clear();
  }

  #isExported(prefix: Prefix): boolean {
    const { facts, prefixes } = this.mirror.state;
    const state = prefixes.get(prefix.text);
    return state !== undefined && exportedPath(state, facts) !== undefined;
  }
}
