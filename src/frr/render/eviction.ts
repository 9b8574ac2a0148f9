import type { Prefix } from '../../net/prefix.js';
import { mapOnLine, type DaemonConfig } from '../config/parse.js';
import { contextOf } from './attachments.js';
import type { Configs } from './draft.js';
import { DECOY_TAG, EVICT_MAP } from './names.js';
import { lineSteps, type Step } from './steps.js';

/*
 * To apply a changed export map, bgpd unsubscribes from zebra's OSPF routes and subscribes again
 * (`bgp_redistribute_resend`, 8.4 to 10.7). It never hears of a route that goes in between, and no command
 * removes that one path. But it drops the path when zebra offers the prefix from any other source, even if
 * a map denies the offer (`zebra_read_route`). So we have zebra make one.
 *
 * Where zebra has no route to offer, it gets a decoy: a discard route in a spare table, imported for a
 * moment. A plain static route would be picked up by the operator's `redistribute static`.
 */

/** Worse than any protocol's. FRR 8.4 cannot delete an imported route whose distance is not its source's. */
const DISTANCE = 254;
const SPARE_TABLES = [174, 175, 176, 177, 178, 179];
const DECOY = new RegExp(`^ip route [\\d./]+ blackhole tag ${DECOY_TAG} ${DISTANCE} table \\d+$`);

const importLine = (table: number): string => `ip import-table ${table} distance ${DISTANCE}`;
const globalLines = (configs: Configs, daemon: string): readonly string[] =>
  configs.get(daemon)?.global ?? [];

/** From FRR 9 on, staticd is configured through mgmtd. */
const staticsHolder = (configs: Configs): string => (configs.has('mgmtd') ? 'mgmtd' : 'staticd');

function inBgp(bgpd: DaemonConfig, commands: readonly string[]): Step[] {
  return lineSteps('bgpd', contextOf({ daemon: 'bgpd', key: 'redistribute' }, bgpd), commands);
}

/** The tables whose number no daemon's configuration uses. */
export function unnamedTables(configs: Configs): number[] {
  const lines = [...configs.values()].flatMap(({ global, router }) => [
    ...global,
    ...(router?.lines ?? []),
    ...(router?.ipv4 ?? []),
  ]);
  return SPARE_TABLES.filter((table) => {
    const named = new RegExp(`(table|table-direct|ospf) ${table}\\b`);
    return !lines.some((line) => named.test(line));
  });
}

/** Has bgpd hear of these sources' routes and deny them all, since the map does not exist. */
export function listenTo(bgpd: DaemonConfig, sources: readonly string[]): Step[] {
  return inBgp(
    bgpd,
    sources.map((source) => `redistribute ${source} route-map ${EVICT_MAP}`),
  );
}

/** An offer displaces only the paths of sources with its own instance number, which for a table is the table's. */
export function decoySources(table: number): string[] {
  return [`ospf ${table}`, `table ${table}`];
}

export function placeDecoys(configs: Configs, table: number, prefixes: readonly Prefix[]): Step[] {
  const lines = prefixes.map(
    ({ text }) => `ip route ${text} blackhole tag ${DECOY_TAG} ${DISTANCE} table ${table}`,
  );
  return lineSteps(staticsHolder(configs), [], lines);
}

export function importDecoys(daemon: string, table: number): Step[] {
  return lineSteps(daemon, [], [importLine(table)]);
}

/** Takes off whatever an eviction has put on. The import goes first, since only the other lines mark it as ours. */
export function clearEviction(configs: Configs): Step[] {
  const statics = new Set([...globalLines(configs, 'staticd'), ...globalLines(configs, 'mgmtd')]);
  const decoys = [...statics].filter((line) => DECOY.test(line));
  const bgpd = configs.get('bgpd');
  const listening = bgpd?.router?.ipv4.filter((line) => mapOnLine(line) === EVICT_MAP) ?? [];
  const tables = new Set(
    [...decoys, ...listening].flatMap((line) => /table (\d+)/.exec(line)?.[1] ?? []).map(Number),
  );
  const undo = (lines: readonly string[]): string[] => lines.map((line) => `no ${line}`);
  return [
    ...[...tables].map(importLine).flatMap((line) => {
      const daemon = ['mgmtd', 'zebra'].find((name) => globalLines(configs, name).includes(line));
      return daemon === undefined ? [] : lineSteps(daemon, [], undo([line]));
    }),
    ...lineSteps(staticsHolder(configs), [], undo(decoys)),
    ...(bgpd ? inBgp(bgpd, undo(listening)) : []),
  ];
}
