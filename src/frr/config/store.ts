import { allOf, CORE_DAEMONS, type Daemons } from '../daemons.js';
import { RouterUnknown } from '../errors.js';
import { edited, isOwn, type FilterObjects, type ObjectEdit } from '../objects.js';
import { ownFingerprint, parseConfig, type DaemonConfig } from './parse.js';

function replaceOwn<T>(all: ReadonlyMap<string, T>, own: ReadonlyMap<string, T>): Map<string, T> {
  return new Map([...[...all].filter(([name]) => !isOwn(name)), ...own]);
}

const NO_OBJECTS: FilterObjects = { routeMaps: new Map(), prefixLists: new Map() };

/** Each daemon's running configuration as last read, with our own edits since then. */
export class ConfigStore {
  /** Rises whenever a read finds something new. */
  revision = 0;
  readonly #configs = new Map<string, DaemonConfig>();
  readonly #texts = new Map<string, string>();
  #mirrors: readonly string[] = [];

  constructor(private readonly daemons: Daemons) {}

  get all(): ReadonlyMap<string, DaemonConfig> {
    return this.#configs;
  }

  get(daemon: string): DaemonConfig {
    const config = this.#configs.get(daemon);
    if (!config) throw new RouterUnknown(`The configuration of ${daemon} has not been read.`);
    return config;
  }

  async readAll(): Promise<void> {
    this.#texts.clear();
    await allOf([this.readBystanders(), this.read('bgpd'), this.read('ospfd')]);
  }

  /** The daemons in which we only point a stream at ourselves, or clear away what is ours. */
  async readBystanders(): Promise<void> {
    const { holders, mirrors } = await this.daemons.bystanders();
    this.#mirrors = mirrors;
    const forget = (daemon: string): void => void (this.#configs.delete(daemon), this.#texts.delete(daemon));
    for (const daemon of this.#configs.keys())
      if (![...CORE_DAEMONS, ...holders].includes(daemon)) forget(daemon);
    // A socket may be left over from a daemon that no longer runs.
    await allOf([
      this.read('zebra'),
      ...holders.map((daemon) => this.read(daemon).catch(() => forget(daemon))),
    ]);
  }

  /** Returns whether our objects, or the lines that attach them, differ from what we expected. */
  async read(daemon: string): Promise<boolean> {
    const text = await this.daemons.vty(daemon).show('show running-config');
    if (text === this.#texts.get(daemon)) return false;
    const parsed = parseConfig(text);
    const own = this.#mirrors.includes(daemon) ? NO_OBJECTS : await this.#readOverGrpc(daemon);
    const config = own
      ? {
          ...parsed,
          routeMaps: replaceOwn(parsed.routeMaps, own.routeMaps),
          prefixLists: replaceOwn(parsed.prefixLists, own.prefixLists),
        }
      : parsed;
    const expected = this.#configs.get(daemon);
    this.#configs.set(daemon, config);
    this.#texts.set(daemon, text);
    this.revision++;
    return expected !== undefined && ownFingerprint(expected) !== ownFingerprint(config);
  }

  /** Spares a read of the whole configuration between one edit and the next. */
  expect(daemon: string, edits: readonly ObjectEdit[]): void {
    this.#configs.set(daemon, edited(this.get(daemon), edits));
    this.#texts.delete(daemon);
  }

  async #readOverGrpc(daemon: string): Promise<FilterObjects | undefined> {
    // If it fails, the link shows as down and the text that we have will do.
    return this.daemons
      .grpcForObjects(daemon)
      ?.call((client) => client.readObjects())
      .catch(() => undefined);
  }
}
