import type { Endpoint } from '../policy/types.js';
import { messageOf } from './errors.js';
import type { NorthboundClient, NorthboundOptions } from './northbound/client.js';
import { NorthboundUnavailable } from './northbound/errors.js';
import { parseVersion, type FrrVersion } from './version.js';

/** One daemon's gRPC endpoint, and whether it can be relied on now. While it cannot, the vty does its work. */
export class GrpcLink {
  calls = 0;
  /** Why it is down. */
  trouble: string | undefined = 'not tried yet';
  version?: FrrVersion;
  modules: readonly string[] = [];
  #client?: Promise<NorthboundClient>;
  #probing?: Promise<void>;

  constructor(
    readonly endpoint: Endpoint,
    private readonly options: NorthboundOptions,
  ) {}

  /** Whether it is up and its daemon has all of these YANG modules. */
  offers(...modules: string[]): boolean {
    return this.trouble === undefined && modules.every((name) => this.modules.includes(name));
  }

  /** The only way up. The channel backs off by itself, so this may be called often. */
  probe(): Promise<void> {
    this.#probing ??= this.call((client) => client.capabilities())
      .then(({ version, modules }) => {
        this.version = parseVersion(version);
        this.modules = modules;
        this.trouble = undefined;
      })
      .catch((error: unknown) => void (this.trouble = messageOf(error)))
      .finally(() => (this.#probing = undefined));
    return this.#probing;
  }

  async call<T>(operation: (client: NorthboundClient) => Promise<T>): Promise<T> {
    // Loaded on demand: most routers have no gRPC, and the library is a fifth of our memory.
    this.#client ??= import('./northbound/client.js').then(
      (module) => new module.NorthboundClient(this.endpoint, this.options),
    );
    try {
      const result = await operation(await this.#client);
      this.calls++;
      return result;
    } catch (error) {
      if (error instanceof NorthboundUnavailable) this.trouble = error.message;
      throw error;
    }
  }

  async close(): Promise<void> {
    const client = await this.#client;
    client?.close();
    await client?.idle();
  }
}
