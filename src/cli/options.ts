import { resolve } from 'node:path';
import { loadPolicy, PolicyError } from '../policy/load.js';
import { DEFAULT_POLICY } from '../policy/parse.js';
import type { FrrSettings, Policy } from '../policy/types.js';

export const DEFAULT_CONFIG = '/etc/asbrd/asbrd.yaml';

export interface CommonOptions {
  readonly config?: string;
  readonly json?: boolean;
  readonly runDir?: string;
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

/** `--run-dir` finds a router that no policy file describes yet. */
export function frrSettings({ runDir }: CommonOptions, policy: Policy | undefined): FrrSettings {
  const { frr } = policy ?? DEFAULT_POLICY;
  return runDir === undefined ? frr : { ...frr, runDir: resolve(runDir) };
}
