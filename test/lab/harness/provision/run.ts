import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';

const KEPT_CHARACTERS = 4000;

export function announce(message: string): void {
  process.stderr.write(`lab: ${message}\n`);
}

export async function outputOf(program: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(program, args)).stdout;
}

/** Runs a long job at low priority, in a mount namespace that ends with it. Silent unless it fails. */
export async function runJob(what: string, argv: string[]): Promise<void> {
  const started = Date.now();
  announce(what);
  const job = spawn('nice', ['unshare', '--mount', ...argv], {
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let tail = '';
  for (const stream of [job.stdout, job.stderr]) {
    stream.on('data', (chunk: Buffer) => (tail = (tail + chunk.toString()).slice(-KEPT_CHARACTERS)));
  }
  await once(job, 'close');
  if (job.exitCode !== 0) throw new Error(`${what} failed (${job.exitCode ?? job.signalCode}):\n${tail}`);
  announce(`${what}: done in ${Math.round((Date.now() - started) / 1000)} s`);
}
