import type { Daemons } from '../frr/daemons.js';
import type { RouterMirror } from '../frr/mirror.js';
import type { Prefix } from '../net/prefix.js';
import type { Reads } from './inbox.js';
import { Pace, Throttle } from './pace.js';

const HEARTBEAT = { duty: 0.005, minMs: 500, maxMs: 2000 };
/** Each heartbeat wakes three daemons, and a big router's slow reads leave less of the budget for that. */
const HEARTBEAT_MS_PER_PREFIX = 0.3;
const CONFIGS = { duty: 0.004, minMs: 400, maxMs: 60_000 };
/** The same read, while edits of ours wait to be checked. */
const READ_BACK = { duty: 0.03, minMs: 0, maxMs: 10_000 };
const BYSTANDERS = { duty: 0.001, minMs: 30_000, maxMs: 600_000 };
const GRPC = { duty: 1, minMs: 2000, maxMs: 2000 };
/** With a stream up, a read only heals lost events. Without it, the read is all that we have. */
const HEALING = { duty: 0.001, minMs: 10_000, maxMs: 3_600_000 };
const POLLING = { duty: 0.05, minMs: 400, maxMs: 30_000 };
/** Prefixes read again on a heartbeat: at rest, after a change that no stream places, and then with no BMP. */
const LAP_STRIDE = { idle: 2, changing: 50, blind: 250 };
/** An operator's edit reaches the routes after bgpd's route-map delay, which is 5 s by default. */
const AFTER_EDIT_MS = 15_000;
/** After a write zebra walks its whole table, and sends bgpd every OSPF route again. */
const RESEND_MS = { base: 60, perOspfRoute: 0.04, perBgpRoute: 0.0005 };
/** Under churn, writes are spaced so that the daemons spend about a quarter of their time on them. */
const WRITES = { burst: 5, duty: 0.25, maxMs: 2000 };
/** With this many new best paths between two heartbeats, a table is loading and a search would hold it up. */
const LOADING = 2000;
/** ospfd computes external routes a second after an SPF run. */
const AFTER_SPF_MS = 2000;

export interface StreamsUp {
  readonly bmp: boolean;
  readonly ospfApi: boolean;
}

/** The reads that no signal asks for: signs of life, the configuration, and a slow lap of every prefix. */
export class Sweep {
  /** FRR is acting on our last write until then. */
  busyUntil = -Infinity;
  readonly #pace: Record<'heartbeat' | 'configs' | 'bystanders' | 'grpc' | 'ospf' | 'discovery', Pace>;
  #lap: Prefix[] = [];
  /** Prefixes still to be read before every one has been read since the last change. */
  #stale = 0;
  #undiscovered = false;
  #unverified = false;
  #spfAt = -Infinity;
  #editedAt = -Infinity;
  readonly #writes = new Throttle(WRITES.burst);
  #forced = new Set<'configs' | 'ospf' | 'discovery'>();

  constructor(
    private readonly daemons: Daemons,
    private readonly mirror: RouterMirror,
    private readonly now: () => number,
  ) {
    const pace = (): Pace => new Pace(now);
    this.#pace = {
      heartbeat: pace(),
      configs: pace(),
      bystanders: pace(),
      grpc: pace(),
      ospf: pace(),
      discovery: pace(),
    };
  }

  get dueAt(): number {
    const minMs = Math.max(HEARTBEAT.minMs, HEARTBEAT_MS_PER_PREFIX * this.mirror.size);
    return this.#pace.heartbeat.dueAt({ ...HEARTBEAT, minMs: this.#stale > 0 ? HEARTBEAT.minMs : minMs });
  }

  /** Changes gather until then, so that one write serves them all. */
  get restUntil(): number {
    return this.#writes.openAt;
  }

  /** Has the next heartbeat do these, whatever they cost. */
  force(...jobs: ('configs' | 'ospf' | 'discovery')[]): void {
    for (const job of jobs) this.#forced.add(job);
  }

  /** We have written to the router. Only a flush has zebra walk the BGP routes. */
  readBack(flushed: boolean): void {
    const { ospf, reader } = this.mirror;
    const bgpRoutes = flushed ? Math.max(0, ...reader.pulse.received.values()) : 0;
    const resendMs = RESEND_MS.base + RESEND_MS.perOspfRoute * ospf.size + RESEND_MS.perBgpRoute * bgpRoutes;
    if (flushed) this.busyUntil = this.now() + Math.min(resendMs, WRITES.maxMs);
    this.#writes.note(this.now(), Math.min(resendMs / WRITES.duty, WRITES.maxMs));
    this.#stale = Math.max(this.#stale, LAP_STRIDE.changing);
    this.#unverified = true;
  }

  /** Something changed that could touch any prefix. */
  distrustAll(): void {
    this.#stale = this.mirror.size;
  }

  /** Adds what it finds in need of reading to `reads`, and returns the daemons whose objects drifted. */
  async heartbeat(reads: Reads, up: StreamsUp): Promise<string[]> {
    const { mirror } = this;
    const before = { ...mirror.reader.pulse, configs: mirror.configs.revision, facts: mirror.reader.facts };
    const ownEdit = this.#unverified;
    const drifted = await this.#readConfigs();
    await this.#pace.heartbeat.run(() => mirror.reader.read());
    if (this.#pace.grpc.isDue(GRPC)) void this.#pace.grpc.run(() => this.daemons.probeGrpc());

    const { pulse, facts } = mirror.reader;
    const bgpChanged =
      pulse.bgpTableVersion === undefined || pulse.bgpTableVersion !== before.bgpTableVersion;
    if (mirror.configs.revision !== before.configs) {
      reads.add(mirror.named());
      if (!ownEdit || drifted.length > 0) this.#editedAt = this.now();
    }
    // A full table never stands still. While the streams say where it changed, that alone is no cause for a lap.
    const unplaced = !up.bmp || !up.ospfApi || this.now() - this.#editedAt < AFTER_EDIT_MS;
    if ((bgpChanged && unplaced) || facts !== before.facts) this.distrustAll();
    if (pulse.spfRuns !== before.spfRuns) this.#spfAt = this.now();
    reads.ospfTable ||= this.now() - this.#spfAt < AFTER_SPF_MS;

    if (this.#forced.delete('ospf') || this.#pace.ospf.isDue(up.ospfApi ? HEALING : POLLING)) {
      const read = async (): Promise<Prefix[]> => [
        ...(await mirror.ospf.readLsas(pulse.hasNssa)),
        ...(await mirror.ospf.readTable()),
      ];
      reads.add(await this.#pace.ospf.run(read));
      reads.ospfTable = false;
    }
    this.#undiscovered ||= bgpChanged;
    await this.#discover(up, (pulse.bgpTableVersion ?? 0) - (before.bgpTableVersion ?? 0) > LOADING);
    reads.add(
      this.#nextOfLap(this.#stale <= 0 ? LAP_STRIDE.idle : up.bmp ? LAP_STRIDE.changing : LAP_STRIDE.blind),
    );
    return drifted;
  }

  async #readConfigs(): Promise<string[]> {
    const { configs } = this.mirror;
    if (this.#pace.bystanders.isDue(BYSTANDERS))
      await this.#pace.bystanders.run(() => configs.readBystanders());
    if (!this.#forced.delete('configs') && !this.#pace.configs.isDue(this.#unverified ? READ_BACK : CONFIGS))
      return [];
    this.#unverified = false;
    const daemons = ['bgpd', 'ospfd'];
    const drifted = await this.#pace.configs.run(() =>
      Promise.all(daemons.map((daemon) => configs.read(daemon))),
    );
    return daemons.filter((_, index) => drifted[index]);
  }

  async #discover(up: StreamsUp, loading: boolean): Promise<void> {
    const { mirror } = this;
    // Only a new count can lift the import limit, since we stopped listening when it was passed.
    const recount = mirror.state.importOverflow !== undefined && !mirror.saturated;
    const healing = loading ? { ...HEALING, minMs: HEALING.maxMs } : HEALING;
    const due = this.#pace.discovery.isDue(up.bmp && !recount ? healing : POLLING);
    if (!this.#forced.delete('discovery') && !(due && (this.#undiscovered || recount))) return;
    this.#undiscovered = false;
    await this.#pace.discovery.run(() => mirror.discover());
  }

  #nextOfLap(count: number): Prefix[] {
    const slice = this.#lap.splice(0, count);
    if (slice.length < count) {
      this.#lap = Array.from(this.mirror.state.prefixes.values(), ({ prefix }) => prefix);
      slice.push(...this.#lap.splice(0, count - slice.length));
    }
    this.#stale -= count;
    return slice;
  }
}
