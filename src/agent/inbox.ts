import type { Prefix } from '../net/prefix.js';

/** What to read again. */
export class Reads {
  readonly prefixes = new Map<string, Prefix>();
  readonly linkStateIds = new Set<string>();
  /** Prefixes whose news is so fresh that zebra may not have it yet. */
  readonly early = new Set<string>();
  ospfTable = false;

  constructor(readonly dueAt = Infinity) {}

  add(prefixes: Iterable<Prefix>): void {
    for (const prefix of prefixes) this.prefixes.set(prefix.text, prefix);
  }

  absorb(other: Reads): void {
    this.add(other.prefixes.values());
    for (const id of other.linkStateIds) this.linkStateIds.add(id);
    for (const text of other.early) this.early.add(text);
    this.ospfTable ||= other.ospfTable;
  }
}

/** FRR takes about 60 ms to pass a change on. Reading sooner would compete with it, or see it half done. */
const AFTERMATH_MS = 100;
/** Follow-ups that are asked for within this time share a pass. */
const GATHER_MS = 50;
/** bgpd is still at work on a burst after its last signal, for about this long a signal. */
const WITHDRAWAL_MS = 0.03;
const MAX_HUSH_MS = 2000;

/** Reads that signals have asked for, each waiting for its time. */
export class Inbox {
  #urgent?: Reads;
  /** Earliest first. */
  #followUps: Reads[] = [];
  #hush?: { readonly since: number; until: number; withdrawals: number };

  get dueAt(): number {
    return this.#urgent?.dueAt ?? Math.max(this.#followUps[0]?.dueAt ?? Infinity, this.hushedUntil);
  }

  /** FRR is busy withdrawing until then, and only an urgent read may compete with it. */
  get hushedUntil(): number {
    return this.#hush ? Math.min(this.#hush.until, this.#hush.since + MAX_HUSH_MS) : -Infinity;
  }

  get hasUrgent(): boolean {
    return this.#urgent !== undefined;
  }

  get size(): number {
    return this.#followUps.reduce(
      (sum, { prefixes }) => sum + prefixes.size,
      this.#urgent?.prefixes.size ?? 0,
    );
  }

  /** For a route that may be waiting for our permission. */
  urgent(now: number): Reads {
    return (this.#urgent ??= new Reads(now));
  }

  /** For a look once a change has worked its way through the daemons. */
  followUp(now: number): Reads {
    const last = this.#followUps.at(-1);
    if (last && last.dueAt >= now + AFTERMATH_MS) return last;
    const reads = new Reads(now + AFTERMATH_MS + GATHER_MS);
    this.#followUps.push(reads);
    return reads;
  }

  /** FRR withdraws by itself, so we keep out of its way until the burst is over. */
  afterWithdrawal(now: number): Reads {
    // One hush lasts until the reads that it held back are taken, so that no stream of withdrawals starves them.
    const hush = (this.#hush ??= { since: now, until: now, withdrawals: 0 });
    hush.until = now + AFTERMATH_MS + ++hush.withdrawals * WITHDRAWAL_MS;
    return this.followUp(now);
  }

  /** A whole read is about to cover all that has been asked for. */
  clear(): void {
    this.#urgent = this.#hush = undefined;
    this.#followUps = [];
  }

  take(now: number): Reads {
    const due = new Reads();
    if (now >= this.hushedUntil) {
      for (const reads of this.#followUps) if (reads.dueAt <= now) due.absorb(reads);
      this.#followUps = this.#followUps.filter(({ dueAt }) => dueAt > now);
      this.#hush = undefined;
    }
    if (this.#urgent) {
      due.absorb(this.#urgent);
      this.followUp(now).add(this.#urgent.prefixes.values());
      this.#urgent = undefined;
    }
    return due;
  }
}
