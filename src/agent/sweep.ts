import type { Daemons } from '../frr/daemons.js';
import type { RouterMirror } from '../frr/mirror.js';
import type { Prefix } from '../net/prefix.js';
import type { Reads } from './inbox.js';
import { Pace } from './pace.js';

const HEARTBEAT = { duty: 0.005, minMs: 500, maxMs: 2000 };
const CONFIGS = { duty: 0.004, minMs: 400, maxMs: 60_000 };
/** The same read, while edits of ours wait to be checked. */
const READ_BACK = { duty: 0.03, minMs: 0, maxMs: 10_000 };
const BYSTANDERS = { duty: 0.001, minMs: 30_000, maxMs: 600_000 };
const GRPC = { duty: 1, minMs: 2000, maxMs: 2000 };
/** With a stream up, a read only heals lost events. Without it, the read is all that we have. */
const HEALING = { duty: 0.002, minMs: 10_000, maxMs: 600_000 };
const POLLING = { duty: 0.05, minMs: 400, maxMs: 30_000 };
/** Prefixes read again on a heartbeat: at rest, while BGP is changing, and then with no BMP to say where. */
const LAP_STRIDE = { idle: 2, changing: 50, blind: 250 };
/** ospfd computes external routes a second after an SPF run. */
const AFTER_SPF_MS = 2000;

export interface StreamsUp {
  readonly bmp: boolean;
  readonly ospfApi: boolean;
}

/** The reads that no signal asks for: signs of life, the configuration, and a slow lap of every prefix. */
export class Sweep {
  readonly #pace: Record<'heartbeat' | 'configs' | 'bystanders' | 'grpc' | 'ospf' | 'discovery', Pace>;
  #lap: Prefix[] = [];
  /** Prefixes still to be read before every one has been read since the last change. */
  #stale = 0;
  #undiscovered = false;
  #unverified = false;
  #spfAt = -Infinity;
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
    return this.#pace.heartbeat.dueAt(HEARTBEAT);
  }

  /** Has the next heartbeat do these, whatever they cost. */
  force(...jobs: ('configs' | 'ospf' | 'discovery')[]): void {
    for (const job of jobs) this.#forced.add(job);
  }

  readBack(): void {
    this.#unverified = true;
  }

  /** Something changed that could touch any prefix. */
  distrustAll(): void {
    this.#stale = this.mirror.state.prefixes.size;
  }

  /** Adds what it finds in need of reading to `reads`, and returns the daemons whose objects drifted. */
  async heartbeat(reads: Reads, up: StreamsUp): Promise<string[]> {
    const { mirror } = this;
    const before = { ...mirror.reader.pulse, configs: mirror.configs.revision, facts: mirror.reader.facts };
    const drifted = await this.#readConfigs();
    await this.#pace.heartbeat.run(() => mirror.reader.read());
    if (this.#pace.grpc.isDue(GRPC)) void this.#pace.grpc.run(() => this.daemons.probeGrpc());

    const { pulse, facts } = mirror.reader;
    const bgpChanged =
      pulse.bgpTableVersion === undefined || pulse.bgpTableVersion !== before.bgpTableVersion;
    if (mirror.configs.revision !== before.configs) reads.add(mirror.named());
    if (bgpChanged || facts !== before.facts) this.distrustAll();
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
    await this.#discover(bgpChanged, up);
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

  async #discover(bgpChanged: boolean, up: StreamsUp): Promise<void> {
    const { mirror } = this;
    this.#undiscovered ||= bgpChanged;
    // Only a new count can lift the import limit, since we stopped listening when it was passed.
    const recount = mirror.state.importOverflow !== undefined && !mirror.saturated;
    const due = this.#pace.discovery.isDue(up.bmp && !recount ? HEALING : POLLING);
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
