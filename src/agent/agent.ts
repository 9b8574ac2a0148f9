import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { Daemons, type Identity } from '../frr/daemons.js';
import { messageOf, RouterUnknown } from '../frr/errors.js';
import { RouterMirror } from '../frr/mirror.js';
import { UnsupportedVersion, versionWarning } from '../frr/version.js';
import { VtyClient } from '../frr/vty/client.js';
import type { Policy } from '../policy/types.js';
import type { Violation } from '../rules/findings.js';
import { Alarm } from './alarm.js';
import { Board } from './board.js';
import { Inbox } from './inbox.js';
import { ExportLatency } from './latency.js';
import { Listener } from './listener.js';
import { Observer } from './observer.js';
import { Reconciler } from './reconciler.js';
import type { Recorder } from './recorder.js';
import { importLimitBrokenBy, keyThatNeedsRestart } from './reload.js';
import { Sweep } from './sweep.js';

const RETRY_MS = 500;
/** A commit may take a minute, but a verdict does not outlive this much silence from every daemon. */
const SILENCE_MS = 4000;

export interface AgentOptions {
  readonly policy: Policy;
  readonly log: Logger;
  /** Monotonic milliseconds: the wall clock may jump. */
  readonly now: () => number;
  readonly recorder?: Recorder;
}

/** The loop: wait until something is due, read it, reconcile. One pass runs at a time. */
export class Agent {
  readonly board: Board;
  readonly #daemons: Daemons;
  readonly #probe: VtyClient;
  readonly #mirror: RouterMirror;
  readonly #observer: Observer;
  readonly #reconciler: Reconciler;
  readonly #latency: ExportLatency;
  readonly #listener: Listener;
  readonly #alarm: Alarm;
  /** Unset while the router is unknown. */
  #identity?: Identity;
  #trouble?: string;
  #retryAt = 0;
  #nextPolicy?: Policy;
  #refusedPolicy?: Violation;
  #stopping = false;

  constructor(private readonly options: AgentOptions) {
    const { policy, log, now } = options;
    const board = (this.board = new Board(policy, log));
    const daemons = (this.#daemons = new Daemons(policy.frr));
    const mirror = (this.#mirror = new RouterMirror(daemons, policy, now));
    const [inbox, sweep] = [new Inbox(), new Sweep(daemons, mirror, now)];
    this.#alarm = new Alarm(now);
    this.#probe = new VtyClient(policy.frr.runDir, 'bgpd');
    const latency = (this.#latency = new ExportLatency(this.#probe, mirror, board, now));
    const wake = (): void => this.#alarm.check();
    this.#listener = new Listener({
      mirror,
      inbox,
      sweep,
      latency,
      log,
      now,
      wake,
      primed: () => board.known,
    });
    this.#observer = new Observer(daemons, mirror, inbox, sweep, board.settler, now);
    this.#reconciler = new Reconciler({ ...options, daemons, mirror, board, inbox, sweep });
    board.sources = () => [...this.#listener.health(), ...daemons.health()];
  }

  /** Ends when stopped, or with an FRR too old to work with. */
  async run(): Promise<void> {
    const watchdog = this.#watchForSilence();
    try {
      await this.#listener.open(this.#mirror.policy.telemetry);
      while (!this.#stopping) {
        await this.#pass().catch((error: unknown) => this.#lose(error));
        this.board.announce();
        await this.#alarm.until(() => this.#dueAt());
      }
    } finally {
      clearInterval(watchdog);
      this.#latency.clear();
      this.#probe.close();
      await Promise.all([this.#listener.close(), this.#daemons.close()]);
    }
  }

  /** Lets the pass in hand finish, so that no change is left half applied. */
  stop(): void {
    this.#stopping = true;
    this.#alarm.check();
  }

  /** The last agent here did not end cleanly. */
  noteCrash(): void {
    this.#reconciler.noteCrash();
  }

  reload(policy: Policy): void {
    const key = keyThatNeedsRestart(this.#mirror.policy, policy);
    if (key !== undefined) throw new Error(`${key} has changed, which takes a restart.`);
    this.#nextPolicy = policy;
    this.#alarm.check();
  }

  #watchForSilence(): NodeJS.Timeout {
    let heard = -1;
    return setInterval(() => {
      const { answers } = this.#daemons;
      if (answers === heard && this.board.known) {
        this.options.log.warn(
          `The router's state is unknown. FRR has been silent for ${SILENCE_MS / 1000} s.`,
        );
        this.board.postUnknown();
        this.board.announce();
      }
      heard = answers;
    }, SILENCE_MS);
  }

  #dueAt(): number {
    if (this.#stopping) return 0;
    if (!this.#identity) return this.#retryAt;
    return this.#nextPolicy ? 0 : Math.min(this.#observer.dueAt, this.#reconciler.dueAt);
  }

  async #pass(): Promise<void> {
    const { now, recorder } = this.options;
    const startedAt = now();
    const reloaded = this.#nextPolicy !== undefined && (await this.#adopt(this.#nextPolicy));
    const look = this.#identity && !reloaded ? await this.#observer.look(this.#listener.up) : undefined;
    const identity = (look && this.#identity) ?? (await this.#readWhole());
    await this.#reconciler.reconcile(identity, look, startedAt, this.#refusedPolicy);
    if (look) this.#latency.review(look.read, look.startedAt);
    recorder?.frame(this.#mirror, this.#reconciler.ownViolations);
  }

  async #readWhole(): Promise<Identity> {
    const { log } = this.options;
    const identity = await this.#observer.lookAtAll();
    if (!this.#identity) {
      const warning = versionWarning(identity.version);
      if (warning !== undefined) log.warn(warning);
      log.info({ frr: identity.version.text, mode: this.#mirror.policy.mode }, 'Read the router');
    }
    if (this.#trouble !== undefined) this.#reconciler.noteRestart();
    this.#trouble = undefined;
    this.board.frrVersion = identity.version.text;
    return (this.#identity = identity);
  }

  /** Returns whether the policy is now in force. */
  async #adopt(policy: Policy): Promise<boolean> {
    const { log, now } = this.options;
    const old = this.#mirror.policy;
    this.#refusedPolicy = await importLimitBrokenBy(old, policy, this.#daemons, now);
    if (this.#nextPolicy === policy) this.#nextPolicy = undefined;
    if (this.#refusedPolicy) return false;

    this.#mirror.policy = this.board.policy = policy;
    this.#listener.interest.follow(policy);
    if (!isDeepStrictEqual(old.telemetry, policy.telemetry)) await this.#listener.open(policy.telemetry);
    if (!isDeepStrictEqual(old.frr.grpc, policy.frr.grpc)) await this.#daemons.useGrpc(policy.frr.grpc);
    log.info({ mode: policy.mode }, 'Reloaded the policy');
    if (old.mode === 'enforce' && policy.mode === 'audit')
      log.warn('The ASBRD maps stay attached and untended; "asbrd detach" removes them.');
    return true;
  }

  #lose(error: unknown): void {
    if (error instanceof UnsupportedVersion) throw error;
    const { log, now, recorder } = this.options;
    const trouble = messageOf(error);
    if (trouble !== this.#trouble) {
      if (error instanceof RouterUnknown) log.warn(`The router's state is unknown. ${trouble}`);
      else log.error({ err: error }, `The router's state is unknown. ${trouble}`);
      recorder?.unknown();
    }
    this.#trouble = trouble;
    this.#identity = undefined;
    this.#retryAt = now() + RETRY_MS;
    this.#latency.clear();
    this.board.postUnknown();
  }
}
