import type { Violation } from '../rules/findings.js';

/** Whoever changed the router may not have finished, and our lines must not interleave with theirs. */
const CALM_MS = 500;
/** This many repairs undone, each within the memory of the last, is a fight. */
const FIGHT_ROUNDS = 3;
const MEMORY_MS = 60_000;
const FIRST_BACKOFF_MS = 10_000;
const MAX_BACKOFF_MS = 300_000;

/** Decides when objects that someone else changed are repaired. */
export class DriftWatch {
  #rounds = 0;
  #repairedAt = -Infinity;
  #holdUntil = -Infinity;
  /** The daemon whose objects wait for repair. */
  #damaged?: string;

  /** A hold ends only with a fresh read, which shows that the other party is done. */
  holds(now: number, freshlyRead: boolean): boolean {
    if (freshlyRead && now >= this.#holdUntil) this.#holdUntil = -Infinity;
    return this.#holdUntil > -Infinity;
  }

  /** A daemon has come back, and may still be loading its configuration. */
  noteRestart(now: number): void {
    this.#holdUntil = Math.max(this.#holdUntil, now + 2 * CALM_MS);
  }

  /** Returns whether this is a new round, and not more of a change that we have seen begin. */
  noteDrift(daemon: string, now: number): boolean {
    const fresh = this.#damaged === undefined;
    if (fresh) this.#rounds = now - this.#repairedAt < MEMORY_MS ? this.#rounds + 1 : 1;
    const backoff = Math.min(FIRST_BACKOFF_MS * 2 ** (this.#rounds - FIGHT_ROUNDS), MAX_BACKOFF_MS);
    this.#holdUntil = Math.max(
      this.#holdUntil,
      now + (fresh && this.#rounds >= FIGHT_ROUNDS ? backoff : CALM_MS),
    );
    this.#damaged = daemon;
    return fresh;
  }

  noteRepaired(now: number): void {
    if (this.#damaged !== undefined) this.#repairedAt = now;
    this.#damaged = undefined;
  }

  violations(): Violation[] {
    if (this.#damaged === undefined) return [];
    const fight = this.#rounds >= FIGHT_ROUNDS;
    return [
      {
        rule: 'config-drift',
        subject: 'changed',
        problem: fight
          ? `Something else keeps changing the ASBRD objects in ${this.#damaged}, ${this.#rounds} times running, so asbrd is backing off.`
          : `Something else has changed the ASBRD objects in ${this.#damaged}; asbrd is about to repair them.`,
        mend: 'If that is frr-reload.py or a configuration manager, have it leave ASBRD-* objects and the lines that name them alone.',
      },
    ];
  }
}
