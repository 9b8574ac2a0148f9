import { setTimeout as sleep } from 'node:timers/promises';
import type { Prefix } from '../net/prefix.js';

/** What a read of the router says about a route that is being timed. */
export type Outlook = 'expected' | 'reached' | 'abandoned' | 'unclear';

interface Timing {
  readonly prefix: Prefix;
  readonly since: number;
  /** Whether bgpd is being asked about it. */
  probed: boolean;
  /** When the routes on either side of it were seen done. A read must still confirm it. */
  presumedAt?: number;
  /** It stays until a read has seen the change, so that a slower stream does not start it again. */
  reported?: boolean;
}

const PROBE_INTERVAL_MS = 8;
/** Routes asked about in a round, and again once one of those is done. More would slow down what we time. */
const SCOUTS = 2;
const SAMPLES = 32;
const UNCLEAR_MS = 2000;
const GIVE_UP_MS = 60_000;

function spread<T>(items: readonly T[], count: number): T[] {
  if (items.length <= count) return [...items];
  return Array.from(
    { length: count },
    (_, index) => items[Math.round((index * (items.length - 1)) / (count - 1))] as T,
  );
}

/**
 * Times routes from a stream's first sign until bgpd has acted. It asks bgpd on a connection of its own,
 * so the figure is the router's, whatever our reconcile loop is doing.
 */
export class Stopwatch {
  readonly #timings = new Map<string, Timing>();
  #probing = false;

  constructor(
    private readonly isDone: (prefix: Prefix) => Promise<boolean>,
    private readonly now: () => number,
    private readonly report: (prefix: string, seconds: number) => void,
  ) {}

  /** A later sign of the same change does not restart it. */
  start(prefix: Prefix, since: number, probed: boolean): void {
    if (!this.#timings.has(prefix.text)) this.#timings.set(prefix.text, { prefix, since, probed });
    if (probed && !this.#probing) void this.#probe();
  }

  stop(prefix: Prefix, at: number): void {
    const timing = this.#timings.get(prefix.text);
    if (!timing || timing.reported) return;
    timing.reported = true;
    this.report(prefix.text, Math.max(0, at - timing.since) / 1000);
  }

  cancel(prefix: Prefix): void {
    this.#timings.delete(prefix.text);
  }

  /** The route has turned back, so the next sign is of a new change. */
  rearm(prefix: Prefix): void {
    const timing = this.#timings.get(prefix.text);
    if (timing?.presumedAt !== undefined) this.stop(prefix, timing.presumedAt);
    if (timing?.reported) this.cancel(prefix);
  }

  clear(): void {
    this.#timings.clear();
  }

  review(outlookOf: (prefix: Prefix, since: number) => Outlook): void {
    for (const timing of this.#timings.values()) {
      const outlook = outlookOf(timing.prefix, timing.since);
      const age = this.now() - timing.since;
      if (outlook === 'reached' && (timing.reported ?? timing.presumedAt !== undefined))
        this.rearm(timing.prefix);
      else if (outlook === 'abandoned' || age > (timing.probed ? GIVE_UP_MS : UNCLEAR_MS))
        this.cancel(timing.prefix);
      else if (outlook === 'expected') timing.probed = true;
      else if (outlook === 'reached' && !timing.probed) this.cancel(timing.prefix); // We came too late to tell when.
    }
    void this.#probe();
  }

  #waiting(): Timing[] {
    return [...this.#timings.values()].filter(
      ({ probed, presumedAt, reported }) => probed && !reported && presumedAt === undefined,
    );
  }

  async #probe(): Promise<void> {
    if (this.#probing) return;
    this.#probing = true;
    try {
      for (let waiting = this.#waiting(); waiting.length > 0; waiting = this.#waiting()) {
        // The longer the wait, the less a few milliseconds matter.
        const interval = Math.max(PROBE_INTERVAL_MS, (this.now() - (waiting.at(-1)?.since ?? 0)) / 10);
        await sleep(interval, undefined, { ref: false });
        if (await this.#round(SCOUTS, interval)) await this.#round(SAMPLES, interval);
      }
    } catch {
      this.clear(); // bgpd is out of reach, which the reconcile loop reports.
    } finally {
      this.#probing = false;
    }
  }

  async #round(count: number, interval: number): Promise<boolean> {
    const waiting = this.#waiting();
    const samples = spread(waiting, count);
    const results = await Promise.all(samples.map(({ prefix }) => this.isDone(prefix)));
    // It happened at some time since the last round.
    const at = this.now() - interval / 2;
    const done = new Set(samples.filter((_, index) => results[index]));
    let next = 0;
    for (const timing of waiting) {
      const sample = samples[next];
      if (timing === sample) next++;
      if (!sample || !done.has(sample) || this.#timings.get(timing.prefix.text) !== timing) continue;
      if (timing === sample) this.stop(timing.prefix, at);
      else if (count === SAMPLES) timing.presumedAt = at;
    }
    return done.size > 0;
  }
}
