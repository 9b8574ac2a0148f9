// npm runs this after `npm ci`, before `npm pack`, and in its clone when it installs from a git URL.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './setup.mjs';

const { npm_execpath: npm, npm_config_global: global, npm_config_global_prefix: prefix } = process.env;
const node = (...args) => execFileSync(process.execPath, args, { cwd: root, stdio: 'inherit' });

// `npm install --global GIT-URL` passes --global on to the install in its clone. That install then fetches no
// build tools, and leaves a link to the clone where the package is about to be unpacked.
if (!existsSync(join(root, 'node_modules', 'esbuild'))) {
  node(npm, 'ci', '--global=false', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}
if (global === 'true' && /git-clone[^/]*\/$/.test(root)) {
  const installed = join(prefix, 'lib', 'node_modules', 'asbrd');
  if (existsSync(installed) && realpathSync(installed) === realpathSync(root)) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}

node(join('scripts', 'build.mjs'), '--no-check');
