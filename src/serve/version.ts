import { existsSync, readFileSync } from 'node:fs';

export function packageVersion(): string {
  // A build carries its own package.json; the source lies one folder deeper than the project's.
  const built = new URL('../package.json', import.meta.url);
  const file = existsSync(built) ? built : new URL('../../package.json', import.meta.url);
  return (JSON.parse(readFileSync(file, 'utf8')) as { version: string }).version;
}
