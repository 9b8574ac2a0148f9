export interface PaceLimits {
  /** The share of time that the job may take. */
  readonly duty: number;
  readonly minMs: number;
  readonly maxMs: number;
}

/** Spaces out a recurring read by what it costs, so that a small router is watched closely and a big one cheaply. */
export class Pace {
  #ranAt: number;
  #costs = [0, 0];

  constructor(private readonly now: () => number) {
    this.#ranAt = now();
  }

  dueAt({ duty, minMs, maxMs }: PaceLimits): number {
    // The lesser of two, because one run may only have waited for a busy daemon.
    return this.#ranAt + Math.min(Math.max(Math.min(...this.#costs) / duty, minMs), maxMs);
  }

  isDue(limits: PaceLimits): boolean {
    return this.now() >= this.dueAt(limits);
  }

  async run<T>(job: () => Promise<T>): Promise<T> {
    const started = (this.#ranAt = this.now());
    const result = await job();
    const cost = this.now() - started;
    this.#costs = [this.#costs[1] || cost, cost];
    return result;
  }
}

/** Lets a few events through at once, and a steady stream of them only one to an interval. */
export class Throttle {
  /** When every event so far would have had its interval. */
  #drainedAt = -Infinity;
  #openAt = -Infinity;

  constructor(private readonly burst: number) {}

  get openAt(): number {
    return this.#openAt;
  }

  /** An event that did not wait runs up no debt beyond one interval. */
  note(now: number, intervalMs: number): void {
    this.#drainedAt = Math.min(Math.max(this.#drainedAt, now) + intervalMs, now + this.burst * intervalMs);
    this.#openAt = this.#drainedAt - (this.burst - 1) * intervalMs;
  }
}
