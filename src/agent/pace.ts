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
