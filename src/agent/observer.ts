import type { Daemons, Identity } from '../frr/daemons.js';
import { RouterUnknown } from '../frr/errors.js';
import type { RouterMirror } from '../frr/mirror.js';
import { parsePrefix, type Prefix } from '../net/prefix.js';
import type { Violation } from '../rules/findings.js';
import type { Inbox, Reads } from './inbox.js';
import type { Settler } from './settler.js';
import type { StreamsUp, Sweep } from './sweep.js';

/** Past this, one read of the whole LSDB is cheaper than one for each Link State ID. */
const MAX_SINGLE_LSA_READS = 500;
/** Prefixes with a violation that are read again on a heartbeat, so that a mended one clears soon. */
const WATCH_STRIDE = 100;
/** How long urgent reads and a busy FRR may put off a heartbeat. */
const MAX_OVERDUE_MS = 1000;

export function prefixesOf(violations: Iterable<Violation>): Prefix[] {
  return [...violations].flatMap(({ prefix }) => (prefix === undefined ? [] : parsePrefix(prefix)));
}

export interface Look {
  readonly startedAt: number;
  readonly read: ReadonlyMap<string, Prefix>;
  /** The daemons in which someone else changed our objects. */
  readonly drifted: readonly string[];
  readonly heartbeat: boolean;
  /** All that was ripe when it began has been read again. */
  readonly confirming: boolean;
}

/** The reading half of a pass: it brings the mirror up to date with whatever is due. */
export class Observer {
  #generation = 0;
  #watchOffset = 0;
  #confirmedAt = -Infinity;

  constructor(
    private readonly daemons: Daemons,
    private readonly mirror: RouterMirror,
    private readonly inbox: Inbox,
    private readonly sweep: Sweep,
    private readonly settler: Settler,
    private readonly now: () => number,
  ) {}

  get dueAt(): number {
    const { inbox, sweep } = this;
    const signalled = inbox.hasUrgent ? inbox.dueAt : Math.max(inbox.dueAt, sweep.busyUntil);
    return Math.max(Math.min(signalled, this.#afterHush(this.#housekeepingAt)), sweep.restUntil);
  }

  get #housekeepingAt(): number {
    return Math.min(this.sweep.dueAt, this.#confirmAt);
  }

  #afterHush(dueAt: number): number {
    return Math.min(Math.max(dueAt, this.inbox.hushedUntil, this.sweep.busyUntil), dueAt + MAX_OVERDUE_MS);
  }

  /** A confirmation rereads whole tables, so suspicions that ripen close together share one. */
  get #confirmAt(): number {
    return Math.max(this.settler.nextRipeAt, this.#confirmedAt);
  }

  async lookAtAll(): Promise<Identity> {
    this.inbox.clear();
    const identity = await this.mirror.readAll();
    this.#generation = this.daemons.generation;
    return identity;
  }

  async look(up: StreamsUp): Promise<Look> {
    const startedAt = this.now();
    // A route that waits for permission goes first, and the housekeeping has the next pass.
    const dueAt = this.#housekeepingAt;
    const heartbeat = startedAt >= (this.inbox.hasUrgent ? dueAt + MAX_OVERDUE_MS : this.#afterHush(dueAt));
    const reads = this.inbox.take(startedAt);
    const confirming = heartbeat && startedAt >= this.#confirmAt;
    if (confirming) {
      reads.add(prefixesOf(this.settler.ripe(startedAt)));
      this.sweep.force('configs', 'ospf');
    }
    const drifted = heartbeat ? await this.sweep.heartbeat(reads, up) : [];
    if (heartbeat) this.#watch(reads);
    await this.#read(reads);
    if (confirming) this.#confirmedAt = this.now() + 4 * (this.now() - startedAt);
    if (this.daemons.generation !== this.#generation) throw new RouterUnknown('A daemon has restarted.');
    return { startedAt, read: reads.prefixes, drifted, heartbeat, confirming };
  }

  async #read(reads: Reads): Promise<void> {
    const { ospf, reader } = this.mirror;
    const ids = reads.linkStateIds;
    if (ids.size > 0) {
      const whole = ids.size > MAX_SINGLE_LSA_READS;
      const changed = await ospf.readLsas(reader.pulse.hasNssa, whole ? undefined : ids);
      reads.add(changed);
      reads.ospfTable ||= whole || !ospf.followLsas(changed, reader.facts.ospfRouterId);
    }
    if (reads.ospfTable) reads.add(await ospf.readTable());
    const prefixes = [...reads.prefixes.values()];
    await this.mirror.read(prefixes);

    // An early prefix has a follow-up coming, which holds it against zebra's route.
    const contradicts = (prefix: Prefix): boolean =>
      !reads.early.has(prefix.text) && this.mirror.contradictsOspfTable(prefix);
    if (reads.ospfTable || !prefixes.some(contradicts)) return;
    const changed = await ospf.readTable();
    reads.add(changed);
    await this.mirror.read(changed);
  }

  #watch(reads: Reads): void {
    const violations = [...this.settler.suspects, ...this.settler.raised.values()];
    if (this.#watchOffset >= violations.length) this.#watchOffset = 0;
    const prefixes = prefixesOf(violations.slice(this.#watchOffset, (this.#watchOffset += WATCH_STRIDE)));
    reads.add(prefixes);
    // The OSPF API is silent when ospfd flushes an LSA of its own.
    const { ospf, reader } = this.mirror;
    for (const id of prefixes.flatMap((prefix) => ospf.linkStateIdsOf(prefix, reader.facts.ospfRouterId)))
      reads.linkStateIds.add(id);
  }
}
