import type { Endpoint } from '../../policy/types.js';
import { Backoff } from '../backoff.js';
import { Monitor } from '../monitor.js';
import type { Stream, StreamContext, StreamHealth } from '../stream.js';
import { OspfApiDecoder } from './decoder.js';
import { Session } from './session.js';

/** A session that lasted this long was sound, so the next may start promptly. */
const SETTLED_MS = 1000;

/** Keeps a session with `ospfd -a`. It reports changes only; what is in the database already comes from a read. */
export class OspfApiStream implements Stream {
  readonly name = 'ospf-api';
  readonly #endpoint: Endpoint;
  readonly #context: StreamContext;
  readonly #monitor: Monitor;
  readonly #backoff = new Backoff();
  #session: Session;

  constructor(endpoint: Endpoint, context: StreamContext) {
    this.#endpoint = endpoint;
    this.#context = context;
    this.#monitor = new Monitor(this.name, context);
    this.#session = this.#open();
  }

  health(): StreamHealth {
    return this.#monitor.health();
  }

  close(): Promise<void> {
    this.#backoff.cancel();
    this.#session.close();
    this.#monitor.closed();
    return Promise.resolve();
  }

  #open(): Session {
    let upSince = Infinity;
    return new Session(this.#endpoint, this.#monitor, new OspfApiDecoder(this.#context), {
      onUp: () => {
        upSince = this.#context.now();
        this.#monitor.up();
      },
      onEnd: (detail) => {
        if (this.#context.now() - upSince >= SETTLED_MS) this.#backoff.reset();
        this.#backoff.retry(() => (this.#session = this.#open()));
        this.#monitor.down(detail);
      },
    });
  }
}
