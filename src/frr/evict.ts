import { setTimeout as sleep } from 'node:timers/promises';
import type { Prefix } from '../net/prefix.js';
import { redistributes, type PrefixState } from '../rules/state.js';
import type { Applier } from './apply.js';
import { redistributionIntoBgp } from './config/redistribution.js';
import type { ConfigStore } from './config/store.js';
import type { Daemons } from './daemons.js';
import { ChangeRejected } from './errors.js';
import { readBgpEntry } from './read/bgp-paths.js';
import { PLAIN_SOURCES } from './read/leftovers.js';
import {
  clearEviction,
  decoySources,
  importDecoys,
  listenTo,
  placeDecoys,
  unnamedTables,
} from './render/eviction.js';

const POLL_MS = 10;
/** Each subscription has zebra walk its whole table first. */
const SUBSCRIBE_MS = 5000;
/** The longest that a decoy stays in forwarding. */
const OFFER_MS = 1000;

async function until(isDone: () => Promise<boolean>, patienceMs: number): Promise<void> {
  const signal = AbortSignal.timeout(patienceMs);
  while (!signal.aborted && !(await isDone())) await sleep(POLL_MS);
}

/** Removes from bgpd the paths whose withdrawal it missed, and no others. `render/eviction.ts` says how. */
export class Evictor {
  constructor(
    private readonly daemons: Daemons,
    private readonly configs: ConfigStore,
    private readonly applier: Applier,
  ) {}

  async evict(stale: readonly PrefixState[]): Promise<void> {
    await this.configs.readAll();
    const bgpd = this.configs.get('bgpd');
    // A line that the operator has entered since we last looked is not ours to replace.
    const unused = PLAIN_SOURCES.filter((source) => !redistributes(redistributionIntoBgp(bgpd), source));
    const rivalled = stale.filter(({ rib }) => unused.includes(rib?.protocol ?? ''));
    const routeless = stale.filter(({ rib }) => !rib).map(({ prefix }) => prefix);
    try {
      const rivals = new Set(rivalled.flatMap(({ rib }) => rib?.protocol ?? []));
      await this.applier.apply(listenTo(bgpd, [...rivals]));
      await until(() => this.#areGone(rivalled.map(({ prefix }) => prefix)), SUBSCRIBE_MS);
      if (routeless.length > 0) await this.#offerDecoys(routeless);
    } finally {
      await this.applier.apply(clearEviction(this.configs.all));
    }
  }

  async #offerDecoys(prefixes: readonly Prefix[]): Promise<void> {
    const { configs, applier } = this;
    if (!configs.all.has('staticd')) throw new ChangeRejected('staticd is not running');
    const [table, importer] = [await this.#spareTable(), await this.#importer()];
    await applier.apply([
      ...listenTo(configs.get('bgpd'), decoySources(table)),
      ...placeDecoys(configs.all, table, prefixes),
    ]);
    await until(async () => (await this.#routesIn(table)) >= prefixes.length, SUBSCRIBE_MS);
    await applier.apply(importDecoys(importer, table));
    await until(() => this.#areGone(prefixes), OFFER_MS);
  }

  async #spareTable(): Promise<number> {
    for (const table of unnamedTables(this.configs.all))
      if ((await this.#routesIn(table)) === 0) return table;
    throw new ChangeRejected('every routing table that it could borrow is in use');
  }

  async #routesIn(table: number): Promise<number> {
    return Object.keys(await this.daemons.vty('zebra').showJson(`show ip route table ${table}`)).length;
  }

  /** The command is zebra's in FRR 10.3, and mgmtd's in 10.7. */
  async #importer(): Promise<string> {
    const found =
      this.configs.all.has('mgmtd') && (await this.daemons.vty('mgmtd').show('find ^ip.import-table'));
    return found && found.includes('import-table') ? 'mgmtd' : 'zebra';
  }

  async #areGone(prefixes: readonly Prefix[]): Promise<boolean> {
    const entries = await Promise.all(
      prefixes.map((prefix) => readBgpEntry(this.daemons.vty('bgpd'), prefix)),
    );
    return entries.every(({ redistributedTag }) => redistributedTag === undefined);
  }
}
