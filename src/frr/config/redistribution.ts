import type { Redistribution } from '../../rules/state.js';
import { inOrder, type RouteMapEntry } from '../objects.js';
import { mapOnLine, type DaemonConfig } from './parse.js';

/** ospfd sees a redistributed route's prefix, next hop, interface and tag, and nothing of BGP. */
const OSPFD_CAN_TEST = /^match (ip address|ip next-hop|interface|tag) /;
const EVERY_PREFIX = /^permit (any|0\.0\.0\.0\/0 (le 32|ge [01]( le 32)?))$/;

function filters(entry: RouteMapEntry, config: DaemonConfig, canTest: RegExp): boolean {
  return entry.clauses.some((clause) => {
    const list = /^match ip address prefix-list (\S+)$/.exec(clause)?.[1];
    if (list !== undefined) return !EVERY_PREFIX.test(inOrder(config.prefixLists.get(list))[0] ?? '');
    return canTest.test(clause) || clause.startsWith('call ');
  });
}

/** The first entry that permits every route, unless one before it could turn a route away. */
function opensWide(name: string, config: DaemonConfig, canTest: RegExp): boolean {
  for (const entry of inOrder(config.routeMaps.get(name))) {
    if (entry.action === 'deny' || entry.clauses.some((clause) => clause.startsWith('call '))) return false;
    const goesOn = entry.clauses.some((clause) => /^(on-match|continue)\b/.test(clause));
    if (!goesOn && !filters(entry, config, canTest)) return true;
  }
  return false; // So too for a missing map, which denies.
}

function linesOf(
  lines: readonly string[],
  unfiltered: (line: string, protocol: string) => string | undefined,
): Redistribution[] {
  return lines.flatMap((line) => {
    const protocol = /^redistribute (\S+)(?: [a-z]|$)/.exec(line)?.[1];
    return protocol === undefined ? [] : [{ protocol, line, unfiltered: unfiltered(line, protocol) }];
  });
}

const NO_MAP = 'it has no route-map';
const permitsAll = (name: string): string => `route-map ${name} has an entry that permits everything`;

export function redistributionIntoBgp(bgpd: DaemonConfig): Redistribution[] {
  return linesOf(bgpd.router?.ipv4 ?? [], (line) => {
    const name = mapOnLine(line);
    if (name === undefined) return NO_MAP;
    return opensWide(name, bgpd, /^match /) ? permitsAll(name) : undefined;
  });
}

export function redistributionIntoOspf(ospfd: DaemonConfig, bgpd: DaemonConfig): Redistribution[] {
  const lines = ospfd.router?.lines ?? [];
  return linesOf(lines, (line, protocol) => {
    if (lines.some((other) => other.startsWith('distribute-list ') && other.endsWith(` out ${protocol}`)))
      return undefined;
    const name = mapOnLine(line);
    if (name === undefined) return NO_MAP;
    if (!opensWide(name, ospfd, OSPFD_CAN_TEST)) return undefined;
    // vtysh shows the daemons' copies merged, so the operator sees a match that ospfd never got.
    const lost = inOrder(bgpd.routeMaps.get(name))
      .flatMap((entry) => entry.clauses)
      .find((clause) => clause.startsWith('match ') && !OSPFD_CAN_TEST.test(clause));
    return lost ? `ospfd cannot test "${lost}", so route-map ${name} permits everything` : permitsAll(name);
  });
}
