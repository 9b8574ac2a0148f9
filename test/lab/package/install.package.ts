// Installs the last commit, as a user would get it. Uncommitted changes are not in it.
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, it } from 'vitest';
import { root } from '../../../scripts/setup.mjs';
import { hearsBgp } from '../conformance/heard.js';
import { describeLab, eventually, standard } from '../harness/vitest.js';

const folder = mkdtempSync(join(tmpdir(), 'asbrd-package-'));
afterAll(() => rmSync(folder, { recursive: true }));

// The settings of the npm that runs these tests must not reach the one under test.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_(local_|global_)?prefix)/.test(name),
  ),
);
const run = (cwd: string, program: string, ...args: string[]) =>
  promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 26 });

async function packed() {
  const clone = join(folder, 'clone');
  await run(folder, 'git', 'clone', '--quiet', root, clone);
  await run(clone, 'npm', 'ci', '--include=dev', '--no-audit');
  await run(clone, 'npm', 'pack', '--pack-destination', folder);
  rmSync(clone, { recursive: true });
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith('.tgz')),
  );
}

describeLab('installed outside the checkout', standard(), ({ b1, core, x }) => {
  it.each([
    ['npm pack', packed, '20.0.0.0/24'],
    ['a git URL', async () => `git+file://${root}`, '20.0.1.0/24'],
  ])('from %s, it enforces and serves its page', async (name, source, prefix) => {
    const target = join(folder, name.replaceAll(' ', '-'));
    await run(folder, 'npm', 'install', '--global', '--prefix', target, '--no-audit', await source());
    const bin = join(target, 'bin', 'asbrd');
    expect((await run(folder, bin, 'tag', 'decode', '7')).stdout).toContain('local info 7');
    expect(existsSync(join(target, 'lib/node_modules/asbrd/deploy/systemd/asbrd.service'))).toBe(true);

    await core.announceExternal({ prefix, tag: 0xd000fc00 });
    // Nothing listens there. The refusal shows that the gRPC client and its .proto were installed.
    const frr = { grpc: { zebra: '127.0.0.1:50099' } };
    const agent = await b1.startAgent(
      { mode: 'enforce', frr, export: { rules: [{ prefix, from: ['e2'] }] } },
      { main: bin },
    );
    await hearsBgp(x, { [prefix]: 'IGP 65000 64512' });
    await eventually(async () => expect((await agent.get('/api/v1/status')).body).toContain('ECONNREFUSED'));

    const page = await agent.get('/');
    const assets = [...page.body.matchAll(/(?:src|href)="([^"]+)"/g)].map(
      ([, path]) => new URL(path, 'http://localhost/').pathname,
    );
    expect(assets).toEqual(
      expect.arrayContaining([expect.stringMatching(/\.js$/), expect.stringMatching(/\.css$/)]),
    );
    for (const asset of assets) expect([asset, (await agent.get(asset)).status]).toEqual([asset, 200]);
    expect(await agent.stop()).toBe(0);
  });
});
