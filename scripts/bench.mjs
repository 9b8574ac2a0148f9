// Usage: node scripts/bench.mjs [SCENARIO...] [--frr system|10.3] [--plot FILE]
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { LAB_PACKAGES, root, setUp, SetupError } from './setup.mjs';

try {
  const obstacle = setUp([...LAB_PACKAGES, 'tcpdump', 'prometheus-frr-exporter']);
  if (obstacle !== undefined) throw new SetupError(`The benchmark cannot run. ${obstacle}`);
  const args = ['--import', 'tsx', join(root, 'test', 'bench', 'main.ts'), ...process.argv.slice(2)];
  process.exitCode = spawnSync(process.execPath, args, { cwd: root, stdio: 'inherit' }).status ?? 2;
} catch (error) {
  if (!(error instanceof SetupError)) throw error;
  console.error(error.message);
  process.exitCode = 2;
}
