import { loadPolicy, PolicyError } from '../policy/load.js';
import type { Policy } from '../policy/types.js';

export const DEFAULT_CONFIG = '/etc/asbrd/asbrd.yaml';

export interface CommonOptions {
  readonly config?: string;
  readonly json?: boolean;
}

export function requirePolicy({ config = DEFAULT_CONFIG }: CommonOptions): Promise<Policy> {
  return loadPolicy(config);
}

/** The default file may be absent. One that was named must exist, or a typing slip would pass for a clean audit. */
export async function optionalPolicy(options: CommonOptions): Promise<Policy | undefined> {
  try {
    return await requirePolicy(options);
  } catch (error) {
    if (options.config === undefined && error instanceof PolicyError && error.missing) return undefined;
    throw error;
  }
}
