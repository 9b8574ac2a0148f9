import { installPackages } from '../../../../scripts/setup.mjs';
import { exclusively } from './cache.js';
import { outputOf, runJob } from './run.js';

export interface Archive {
  readonly uri: string;
  readonly suite: string;
  readonly label: string;
}

async function missingOf(packages: string[]): Promise<string[]> {
  const known = await outputOf('dpkg-query', '--show', '--showformat=${db:Status-Status} ${Package}\n');
  const lines = new Set(known.split('\n'));
  return packages.filter((name) => !lines.has(`installed ${name}`));
}

export async function ensurePackages(packages: string[]): Promise<void> {
  if ((await missingOf(packages)).length === 0) return;
  await exclusively('apt', async () => {
    installPackages(packages);
    const missing = await missingOf(packages);
    if (missing.length > 0)
      throw new Error(`The lab needs ${missing.join(', ')}, which apt did not install.`);
  });
}

async function indexedArchives(): Promise<Archive[]> {
  const filter = ['Origin: Debian', 'Identifier: Packages', 'Component: main'];
  const text = await outputOf(
    'apt-get',
    'indextargets',
    '--format=$(REPO_URI) $(RELEASE) $(LABEL)',
    ...filter,
  );
  return [...new Set(text.split('\n'))].filter(Boolean).map((line) => {
    const [uri = '', suite = '', label = ''] = line.split(' ');
    return { uri, suite, label };
  });
}

/** Debian's archives, at the mirrors that this host uses. */
export async function debianArchives(): Promise<Archive[]> {
  if ((await indexedArchives()).length === 0) {
    await exclusively('apt', () => runJob("reading apt's package lists", ['apt-get', 'update']));
  }
  return indexedArchives();
}

/** The host's proxy and date settings, which a bootstrap would not see. */
export async function downloadSettings(): Promise<string[]> {
  const settings = (await outputOf('apt-config', 'dump', 'Acquire')).split('\n');
  return settings.filter((line) => /^Acquire::(https?::|Check-|Retries)/i.test(line));
}
