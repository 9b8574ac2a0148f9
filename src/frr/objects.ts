/** Route-maps and prefix-lists of one daemon, in the one form that both transports read and write. */
export interface FilterObjects {
  readonly routeMaps: ReadonlyMap<string, RouteMap>;
  readonly prefixLists: ReadonlyMap<string, PrefixList>;
}

export type Action = 'permit' | 'deny';

/** Entries by sequence number. */
export type RouteMap = ReadonlyMap<number, RouteMapEntry>;

export interface RouteMapEntry {
  readonly action: Action;
  /** As `show running-config` prints them, in any order: `match tag 7`, `set origin igp`, `call NAME`. */
  readonly clauses: readonly string[];
}

/** Entries by sequence number, such as `permit 192.0.2.0/24 le 28`, with the range as `formatRange` gives it. */
export type PrefixList = ReadonlyMap<number, string>;

export type ObjectEdit =
  | {
      readonly op: 'put-entry';
      readonly map: string;
      readonly seq: number;
      readonly entry: RouteMapEntry;
      /** What stands there now. Its clauses go unless `entry` has them too. */
      readonly previous?: RouteMapEntry;
    }
  | { readonly op: 'delete-entry'; readonly map: string; readonly seq: number; readonly action: Action }
  | { readonly op: 'delete-map'; readonly map: string }
  | { readonly op: 'put-prefix'; readonly list: string; readonly seq: number; readonly rule: string }
  /** Never a list's last entry: an empty list permits everything. */
  | { readonly op: 'delete-prefix'; readonly list: string; readonly seq: number }
  | { readonly op: 'delete-list'; readonly list: string };

export const OWN_PREFIX = 'ASBRD-';

export function isOwn(name: string | undefined): boolean {
  return name?.startsWith(OWN_PREFIX) ?? false;
}
