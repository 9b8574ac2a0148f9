import { readFileSync } from 'node:fs';

export const REFERENCE = readFileSync(new URL('../../../docs/policy.md', import.meta.url), 'utf8');

/** The policy that opens the reference. */
export const EXAMPLE = /```yaml\n(.*?)```/s.exec(REFERENCE)[1];
