import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

const MAIN = fileURLToPath(new URL('../../../src/cli/main.ts', import.meta.url));

export const ARGV = [process.execPath, '--import', 'tsx', MAIN];

export function startCli(...args: string[]) {
  return spawn(ARGV[0], [...ARGV.slice(1), ...args]);
}

export async function cli(...args: string[]) {
  const child = startCli(...args);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { code, stdout, stderr };
}
