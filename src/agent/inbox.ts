import type { Prefix } from '../net/prefix.js';

/** What to read again. */
export class Reads {
  readonly prefixes = new Map<string, Prefix>();
  readonly linkStateIds = new Set<string>();
  ospfTable = false;
  dueAt = Infinity;

  add(prefixes: Iterable<Prefix>): void {
    for (const prefix of prefixes) this.prefixes.set(prefix.text, prefix);
  }

  absorb(other: Reads): void {
    this.add(other.prefixes.values());
    for (const id of other.linkStateIds) this.linkStateIds.add(id);
    this.ospfTable ||= other.ospfTable;
  }
}

/** FRR takes about 60 ms to pass a change on. Reading sooner would compete with it, or see it half done. */
const AFTERMATH_MS = 120;
const MAX_DEFERRAL_MS = 2000;

/** Reads that signals have asked for, each waiting for its time. */
export class Inbox {
  #urgent = new Reads();
  #afterWithdrawals = new Reads();
  #followUp = new Reads();
  #deferredSince = Infinity;

  get dueAt(): number {
    return Math.min(this.#urgent.dueAt, this.#afterWithdrawals.dueAt, this.#followUp.dueAt);
  }

  get hasUrgent(): boolean {
    return this.#urgent.dueAt < Infinity;
  }

  get size(): number {
    return this.#urgent.prefixes.size + this.#afterWithdrawals.prefixes.size;
  }

  /** For a route that may be waiting for our permission. */
  urgent(now: number): Reads {
    this.#urgent.dueAt = now;
    return this.#urgent;
  }

  /** FRR withdraws by itself, so we keep out of its way until the burst is over. */
  afterWithdrawals(now: number): Reads {
    this.#deferredSince = Math.min(this.#deferredSince, now);
    this.#afterWithdrawals.dueAt = Math.min(now + AFTERMATH_MS, this.#deferredSince + MAX_DEFERRAL_MS);
    return this.#afterWithdrawals;
  }

  /** For a second look, once a change has worked its way through the daemons. */
  followUp(now: number): Reads {
    this.#followUp.dueAt = Math.min(this.#followUp.dueAt, now + AFTERMATH_MS);
    return this.#followUp;
  }

  /** A whole read is about to cover all that has been asked for. */
  clear(): void {
    [this.#urgent, this.#afterWithdrawals, this.#followUp] = [new Reads(), new Reads(), new Reads()];
    this.#deferredSince = Infinity;
  }

  take(now: number): Reads {
    const due = new Reads();
    if (this.#followUp.dueAt <= now) {
      due.absorb(this.#followUp);
      this.#followUp = new Reads();
    }
    if (this.#afterWithdrawals.dueAt <= now) {
      due.absorb(this.#afterWithdrawals);
      this.#afterWithdrawals = new Reads();
      this.#deferredSince = Infinity;
    }
    if (this.#urgent.dueAt <= now) {
      due.absorb(this.#urgent);
      this.followUp(now).add(this.#urgent.prefixes.values());
      this.#urgent = new Reads();
    }
    return due;
  }
}
