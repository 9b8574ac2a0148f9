import type { Logger } from 'pino';
import type { RouterMirror } from '../frr/mirror.js';
import type { Policy } from '../policy/types.js';
import { startStreams } from '../telemetry/start.js';
import type { Signal, Stream } from '../telemetry/stream.js';
import type { Inbox } from './inbox.js';
import { PolicyInterest } from './interest.js';
import type { ExportLatency } from './latency.js';
import type { StreamsUp, Sweep } from './sweep.js';
import type { SourceHealth } from './view.js';

/** Beyond this many waiting prefixes, BGP's signals are dropped and a search of the table stands in for them. */
const MAX_WAITING = 50_000;

export interface ListenerParts {
  readonly mirror: RouterMirror;
  readonly inbox: Inbox;
  readonly sweep: Sweep;
  readonly latency: ExportLatency;
  readonly log: Logger;
  readonly now: () => number;
  /** Whether the mirror holds the router. Until it does, a whole read is coming that covers any signal. */
  readonly primed: () => boolean;
  readonly wake: () => void;
}

/** Runs the streams, and turns their signals into reads and the start of timings. */
export class Listener {
  readonly interest: PolicyInterest;
  #streams: Stream[] = [];
  #waking = false;

  constructor(private readonly parts: ListenerParts) {
    this.interest = new PolicyInterest(parts.mirror);
  }

  get up(): StreamsUp {
    const isUp = (name: Stream['name']): boolean =>
      this.#streams.some((stream) => stream.name === name && stream.health().up);
    return { bmp: isUp('bmp'), ospfApi: isUp('ospf-api') };
  }

  health(): SourceHealth[] {
    return this.#streams.map((stream) => ({ source: stream.name, ...stream.health() }));
  }

  async open(settings: Policy['telemetry']): Promise<void> {
    await this.close();
    const { log, mirror, now, sweep, wake } = this.parts;
    this.#streams = startStreams(settings, {
      interest: this.interest,
      frrRunDir: mirror.policy.frr.runDir,
      log,
      now,
      onSignal: (signal, at) => {
        this.#hear(signal, at);
        this.#wakeAfterChunk();
      },
      onHealthChange: () => {
        sweep.force('ospf', 'discovery');
        wake();
      },
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.#streams.splice(0).map((stream) => stream.close()));
  }

  /** One read from a socket can hold thousands of signals. */
  #wakeAfterChunk(): void {
    if (this.#waking) return;
    this.#waking = true;
    queueMicrotask(() => {
      this.#waking = false;
      this.parts.wake();
    });
  }

  #hear(signal: Signal, at: number): void {
    const { inbox, sweep, latency, primed } = this.parts;
    switch (signal.kind) {
      case 'external-lsa':
        return this.#hearLsa(signal, at);
      case 'fib-route':
        return this.#hearFib(signal, at);
      case 'topology':
        inbox.followUp(at).ospfTable = true;
        return;
      case 'bgp-peer':
        if (primed()) sweep.distrustAll();
        return;
      case 'best-path':
        if (signal.withdrawn) latency.withdrawn(signal.prefix, at);
        return this.#hearBgp(signal, at);
      case 'bgp-route':
        return this.#hearBgp(signal, at);
    }
  }

  /** No BGP route waits for us: the table-map classifies it. So these reads need not hurry. */
  #hearBgp({ prefix }: Extract<Signal, { kind: 'bgp-route' | 'best-path' }>, at: number): void {
    const { inbox, sweep } = this.parts;
    if (inbox.size < MAX_WAITING) inbox.followUp(at).add([prefix]);
    else sweep.force('discovery');
  }

  #hearLsa(
    { prefix, linkStateId, advertisingRouter, withdrawn }: Extract<Signal, { kind: 'external-lsa' }>,
    at: number,
  ): void {
    const { inbox, mirror, latency, primed } = this.parts;
    const own = primed() && advertisingRouter === mirror.reader.facts.ospfRouterId;
    const reads = own ? inbox.followUp(at) : withdrawn ? inbox.afterWithdrawal(at) : inbox.urgent(at);
    reads.add([prefix]);
    reads.linkStateIds.add(linkStateId);
    if (!own && !withdrawn) reads.early.add(prefix.text);
    if (own || !primed()) return;

    const exits = mirror.state.prefixes.get(prefix.text)?.ospf?.exits ?? [];
    if (!withdrawn) latency.arriving(prefix, at);
    else if (exits.some((exit) => exit.routerId === advertisingRouter)) latency.leaving(prefix, at);
    if (withdrawn && exits.length === 1 && mirror.ospf.lsas(prefix).length === 1) mirror.noteFlap(prefix);
  }

  #hearFib({ prefix, ospf, withdrawn }: Extract<Signal, { kind: 'fib-route' }>, at: number): void {
    const { inbox, mirror, latency, primed } = this.parts;
    const arriving = ospf && !withdrawn;
    // Where the OSPF API has already told of the route, it has its permission.
    const news = arriving && !(mirror.ospf.has(prefix) && this.up.ospfApi);
    const reads = news ? inbox.urgent(at) : withdrawn ? inbox.afterWithdrawal(at) : inbox.followUp(at);
    reads.add([prefix]);
    if (!primed()) return;
    if (withdrawn) mirror.noteFlap(prefix);
    if (!arriving) return latency.leaving(prefix, at);
    latency.arriving(prefix, at);
  }
}
