import type { TagFilter } from '../policy/types.js';

/**
 * The external route tag of RFC 1745 section 4.
 *
 *     manual     |0|                  LocalInfo (31)                  |
 *     automatic  |1|c|pl (2)| ArbitraryTag (12) | AutonomousSystem (16) |
 */
export type Tag = ManualTag | AutomaticTag;

export interface ManualTag {
  readonly automatic: false;
  readonly localInfo: number;
}

export interface AutomaticTag {
  readonly automatic: true;
  readonly complete: boolean;
  /** 0: the local AS. 1: one AS away. 2: further. 3: reserved. */
  readonly pathLength: number;
  readonly arbitrary: number;
  readonly as: number;
}

/** An automatic tag's top hex digit, which holds its three leading fields. */
export type TagClass = '8' | '9' | 'A' | 'B' | 'C' | 'D' | 'E' | 'F';

export const MAX_LOCAL_INFO = 0x7fffffff;
export const MAX_ARBITRARY = 0xfff;
export const MAX_TAG_AS = 0xffff;
const AS_TRANS = 23456;

const CLASS_MEANING: Record<TagClass, string> = {
  '8': 'incomplete, from the local AS',
  '9': 'incomplete, one AS away',
  A: 'path truncated',
  B: 'reserved',
  C: 'complete, from the local AS',
  D: 'complete, one AS away',
  E: 'path carried by iBGP',
  F: 'reserved',
};

export function decodeTag(value: number): Tag {
  if (value <= MAX_LOCAL_INFO) return { automatic: false, localInfo: value };
  return {
    automatic: true,
    complete: ((value >>> 30) & 1) === 1,
    pathLength: (value >>> 28) & 3,
    arbitrary: (value >>> 16) & MAX_ARBITRARY,
    as: value & MAX_TAG_AS,
  };
}

function field(name: string, value: number, max: number): number {
  if (Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw new RangeError(`A tag's ${name} is from 0 to ${max}, not ${value}`);
}

export function encodeTag(tag: Tag): number {
  if (!tag.automatic) return field('local info', tag.localInfo, MAX_LOCAL_INFO);
  const digit = 8 | (tag.complete ? 4 : 0) | field('path length', tag.pathLength, 3);
  return automaticTag(digit.toString(16).toUpperCase() as TagClass, tag.arbitrary, tag.as);
}

export function automaticTag(tagClass: TagClass, arbitrary: number, as: number): number {
  const low = (field('arbitrary field', arbitrary, MAX_ARBITRARY) << 16) | field('AS', as, MAX_TAG_AS);
  return parseInt(tagClass, 16) * 2 ** 28 + low;
}

export function classOf(value: number): TagClass | 'manual' {
  return value <= MAX_LOCAL_INFO ? 'manual' : ((value >>> 28).toString(16).toUpperCase() as TagClass);
}

/** Whether a tag can name this AS as the next one. 0 and 65535 are reserved (RFC 7607, RFC 7300). */
export function fitsTag(as: number): boolean {
  return as > 0 && as < MAX_TAG_AS && as !== AS_TRANS;
}

/** Why no router may generate this tag, if that is so. */
export function tagDefect(value: number, localAses: readonly number[]): string | undefined {
  const as = value & MAX_TAG_AS;
  switch (classOf(value)) {
    case 'B':
    case 'F':
      return 'path length 3 is reserved'; // Section 4.4
    case '8':
    case 'C':
      return as === 0 ? undefined : `it claims the local AS, yet names AS ${as}`;
    case '9':
    case 'D':
      if (localAses.includes(as)) return `it names our own AS ${as} as the next one`;
      return fitsTag(as) ? undefined : `AS ${as} cannot be a neighbour`;
    default:
      return undefined;
  }
}

/** A filter on a sub-field matches only tags that have that sub-field. */
export function matchesTag(filter: TagFilter, value: number): boolean {
  const fields: TagFilter = { value, ...decodeTag(value) };
  return Object.entries(filter).every(
    ([name, wanted]) => wanted === undefined || fields[name as keyof TagFilter] === wanted,
  );
}

export function formatTag(value: number): string {
  return `0x${value.toString(16).toUpperCase().padStart(8, '0')}`;
}

export function describeTag(value: number): string {
  const tagClass = classOf(value);
  const tag = decodeTag(value);
  if (tagClass === 'manual' || !tag.automatic)
    return value === 0 ? 'untagged' : `manual, local info ${value}`;
  return `class ${tagClass} (${CLASS_MEANING[tagClass]}), AS ${tag.as}, arbitrary ${tag.arbitrary}`;
}

export function tagInWords(value: number): string {
  return `${formatTag(value)}, ${describeTag(value)}`;
}

/** RFC 4577 section 4.2.5.2 gives a PE's routes this tag, with the backbone's AS. */
export function resemblesVpnTag(value: number): boolean {
  return value >>> 16 === 0xd000;
}
