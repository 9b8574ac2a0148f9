import { atLeast, type FrrVersion } from '../version.js';

/** An unreadable version compares as neither older nor newer than any other. */
export function versionOf(text: string): FrrVersion {
  const [major = NaN, minor = NaN] = text.split('.').map((part) => parseInt(part, 10));
  return { major, minor, text };
}

/** A daemon aborts on printing a clause that lacks a leaf which its own vty writes, and releases add some. */
export function canCommit(version: FrrVersion): boolean {
  return atLeast(version, [8, 4]) && !atLeast(version, [10, 8]);
}

/** The leaves that must stand, false, beside the name of a community list. */
export function communitySwitches(version: FrrVersion): string[] {
  return atLeast(version, [9, 1]) ? ['exact-match', 'any'] : ['exact-match'];
}

/** Older releases may install a clause's new form and then, in removing the old form, remove the clause. */
export function removesBeforeAdding(version: FrrVersion): boolean {
  return atLeast(version, [10, 0]);
}
