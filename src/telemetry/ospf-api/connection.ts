import { VtyClient } from '../../frr/vty/client.js';
import { DEFAULT_POLICY } from '../../policy/parse.js';
import type { Endpoint } from '../../policy/types.js';
import { Backoff } from '../backoff.js';
import { Monitor } from '../monitor.js';
import type { Stream, StreamContext, StreamHealth } from '../stream.js';
import { OspfApiDecoder } from './decoder.js';
import { findHazard } from './hazard.js';
import { Session, type SessionEvents } from './session.js';

/** A session that lasted this long was sound, so the next may start promptly. */
const SETTLED_MS = 1000;

/** Keeps a session with `ospfd -a`. It reports changes only; what is in the database already comes from a read. */
export class OspfApiStream implements Stream {
  readonly name = 'ospf-api';
  readonly #endpoint: Endpoint;
  readonly #context: StreamContext;
  readonly #monitor: Monitor;
  readonly #backoff = new Backoff();
  readonly #ospfd: VtyClient;
  #session: Session | undefined;
  #closed = false;

  constructor(endpoint: Endpoint, context: StreamContext) {
    this.#endpoint = endpoint;
    this.#context = context;
    this.#monitor = new Monitor(this.name, context);
    this.#ospfd = new VtyClient(context.frrRunDir ?? DEFAULT_POLICY.frr.runDir, 'ospfd');
    void this.#attempt();
  }

  health(): StreamHealth {
    return this.#monitor.health();
  }

  close(): Promise<void> {
    this.#backoff.cancel();
    this.#closed = true;
    this.#ospfd.close();
    this.#session?.close();
    this.#monitor.closed();
    return Promise.resolve();
  }

  async #attempt(): Promise<void> {
    const hazard = await findHazard(this.#ospfd);
    if (this.#closed) return;
    if (hazard) this.#retry(hazard);
    else this.#session = this.#open();
  }

  #retry(detail: string): void {
    this.#backoff.retry(() => void this.#attempt());
    this.#monitor.down(detail);
  }

  #open(): Session {
    let upSince = Infinity;
    const events: SessionEvents = {
      onUp: () => {
        upSince = this.#context.now();
        this.#monitor.up();
      },
      onEnd: (detail) => {
        if (this.#context.now() - upSince >= SETTLED_MS) this.#backoff.reset();
        this.#retry(detail);
      },
    };
    const decoder = new OspfApiDecoder(this.#context);
    return new Session(this.#endpoint, this.#monitor, decoder, events, () => this.#context.now());
  }
}
