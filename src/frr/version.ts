import { RouterUnknown } from './errors.js';

export interface FrrVersion {
  readonly major: number;
  readonly minor: number;
  readonly text: string;
}

/** What differs between the versions that we support. */
export interface Capabilities {
  /** `match tag untagged`, which keeps a listed prefix from crossing once it gains a tag. */
  readonly matchUntagged: boolean;
  /** `bmp monitor … loc-rib`, which shows redistributed routes. */
  readonly bmpLocRib: boolean;
  /** The loadable modules that we can point at ourselves. */
  readonly bmpModule: boolean;
  readonly fpmModule: boolean;
}

const OLDEST = [8, 4] as const;
/** The newest release whose source has been read. */
const NEWEST = [10, 7] as const;

export class UnsupportedVersion extends RouterUnknown {}

export function atLeast(version: FrrVersion, [major, minor]: readonly [number, number]): boolean {
  return version.major > major || (version.major === major && version.minor >= minor);
}

/** From `show version`, or from the northbound GetCapabilities. */
export function parseVersion(output: string): FrrVersion {
  const [, text, major, minor] = /^(?:\S+ )?((\d+)\.(\d+)[\w.+~-]*)/.exec(output.trim()) ?? [];
  if (text === undefined)
    throw new RouterUnknown(`Cannot tell FRR's version from ${JSON.stringify(output.slice(0, 80))}.`);
  const version = { major: Number(major), minor: Number(minor), text };
  if (atLeast(version, OLDEST)) return version;
  throw new UnsupportedVersion(`This router runs FRR ${text}. asbrd needs FRR ${OLDEST.join('.')} or later.`);
}

export function versionWarning(version: FrrVersion): string | undefined {
  if (!atLeast(version, [NEWEST[0], NEWEST[1] + 1])) return undefined;
  return `FRR ${version.text} is newer than ${NEWEST.join('.')}, the last that asbrd knows. Try it in audit mode first.`;
}

/** From what the daemons list as their own commands and modules, so that backports are found too. */
export function capabilitiesOf(commands: string, bgpdModules: string, zebraModules: string): Capabilities {
  return {
    matchUntagged: /match tag <untagged/.test(commands),
    bmpLocRib: /bmp monitor .*loc-rib/.test(commands),
    bmpModule: /^bgpd_bmp\b/m.test(bgpdModules),
    fpmModule: /^dplane_fpm_nl\b/m.test(zebraModules),
  };
}
