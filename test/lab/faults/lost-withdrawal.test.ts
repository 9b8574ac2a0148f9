import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { hearsBgp, named, reports } from '../conformance/heard.js';
import { describeLab, eventually, standard } from '../harness/vitest.js';
import { stopAgent } from './border.js';
import { VtyRelay } from './vty-relay.js';

const TAG = 0xd000fc00;
const STANDING = { '20.0.0.0/24': 'IGP 65000 64512' };
const DOOMED = Array.from({ length: 6 }, (_, n) => `20.0.${n + 1}.0/24`);
const heard = (...prefixes: string[]) => ({
  ...STANDING,
  ...Object.fromEntries(prefixes.map((prefix) => [prefix, 'IGP 65000 64512'])),
});

// Were a decoy to leak through the operator's `redistribute static`, core would hear of it.
const topology = standard({
  deadInterval: 20,
  b1: { daemons: ['staticd'], streams: false, ospf: ['redistribute static route-map NOT-20-2'] },
});

describeLab('a withdrawal that bgpd misses while it applies a changed map', topology, (lab) => {
  const { b1, core, x } = lab;
  const vty = new VtyRelay(b1);
  const policy = {
    mode: 'enforce',
    frr: { runDir: vty.runDir },
    export: { rules: [{ prefix: '20.0.0.0/16', le: 24, from: ['e1', 'e2'] }] },
  };
  let zserv;
  let said = '';
  let config = '';

  async function zservSays(word: string) {
    await eventually(() => said.includes(word), { what: `the relay says ${word}` });
    said = '';
  }

  beforeAll(async () => {
    const [from, to] = ['relay.api', 'zserv.api'].map((name) => join(b1.runDir, name));
    zserv = b1.spawn([process.execPath, join(import.meta.dirname, 'zserv-relay.mjs'), from, to]);
    zserv.stdout.on('data', (chunk) => (said += chunk));
    await zservSays('listening');
    await b1.reboot({ args: { bgpd: ['-z', from] } });
    await b1.configure(
      'ip prefix-list NOT-20-2 deny 20.0.2.0/24',
      'ip prefix-list NOT-20-2 permit any',
      'route-map NOT-20-2 permit 10',
      'match ip address prefix-list NOT-20-2',
    );
    vty.open();
    config = await b1.runningConfig();
    await core.announceExternal(
      [...Object.keys(STANDING), ...DOOMED].map((prefix) => ({ prefix, tag: TAG })),
    );
    await b1.startAgent(policy);
    await hearsBgp(x, heard(...DOOMED));
    await stopAgent(b1);
  });
  afterEach(() => stopAgent(b1));
  afterAll(() => (vty.close(), void zserv.kill()));

  function editMap() {
    const edit = 'ip prefix-list ASBRD-EXPORT-1 seq 99 permit 20.0.255.0/24';
    return b1.tell('bgpd', edit, `no ${edit}`, 'bgp route-map delay-timer 0', 'no bgp route-map delay-timer');
  }

  /** Withdraws the prefixes between the two messages to zebra that `write` causes. */
  async function lose(prefixes: string[], write = editMap) {
    zserv.stdin.write('hold\n');
    await zservSays('armed');
    await write();
    await zservSays('held');
    await core.withdraw(prefixes);
    for (const prefix of prefixes)
      await eventually(async () => expect(await b1.ask('zebra', 'show ip route ospf')).not.toContain(prefix));
    zserv.stdin.write('release\n');
    expect(await x.bgpPrefixes()).toEqual(expect.arrayContaining(prefixes));
  }

  const discards = () => b1.run(['ip', 'route', 'show', 'table', 'all', 'type', 'blackhole']);
  const leavesNothing = () =>
    eventually(async () => {
      expect(await b1.runningConfig()).not.toMatch(/EVICT|import-table|blackhole/);
      expect(await discards()).toBe('');
    });

  it('is made good for those prefixes alone, with or without another route behind them', async () => {
    await b1.configure('ip route 20.0.2.0/24 10.0.0.10 200');
    await lose(['20.0.1.0/24', '20.0.2.0/24']);
    const before = await x.updateCounters();
    const { findings } = JSON.parse((await b1.asbrd('check', '--json')).stdout);
    expect(named(findings)).toEqual(['export-stale 20.0.1.0/24', 'export-stale 20.0.2.0/24']);
    const agent = await b1.startAgent(policy);

    await hearsBgp(x, heard(...DOOMED.slice(2)));
    await reports(agent, []);
    await leavesNothing();
    expect(await x.updateCounters()).toEqual({ ...before, withdrawals: before.withdrawals + 2 });
    expect(await b1.ask('ospfd', 'show ip ospf database self-originate')).not.toContain('20.0.');
    await b1.configure('no ip route 20.0.2.0/24 10.0.0.10 200');
  });

  it('is made good when our own write caused it, in a table that the operator does not use', async () => {
    await b1.run(['ip', 'route', 'add', '50.0.0.0/24', 'via', '10.0.0.10', 'table', '174']);
    await b1.startAgent(policy);
    vty.writes = [];
    await lose(['20.0.3.0/24'], () => core.announceExternal('20.0.9.0/24'));
    await hearsBgp(x, { ...heard(...DOOMED.slice(3)), '20.0.9.0/24': 'EGP 65000' });
    await core.withdraw('20.0.9.0/24');
    expect(vty.writes.filter((line) => line.startsWith('ip import-table'))).toEqual([
      'ip import-table 175 distance 254',
    ]);
    await leavesNothing();
  });

  it('says so while staticd is down, and mends it afterwards', async () => {
    await lose(['20.0.4.0/24']);
    await b1.daemon('staticd').stop();
    const agent = await b1.startAgent(policy);
    await reports(agent, ['export-stale 20.0.4.0/24']);
    await eventually(() => agent.logs.some(({ msg }) => /Cannot withdraw.*staticd is not running/.test(msg)));
    await b1.daemon('staticd').start();
    await hearsBgp(x, heard(...DOOMED.slice(4)));
    await leavesNothing();
  });

  async function killWithDecoyImported(prefix: string) {
    await lose([prefix]);
    vty.arm(
      (command) => command.startsWith('ip import-table'),
      () => process.kill(b1.agents.at(-1).pid, 'SIGKILL'),
    );
    await b1.startAgent(policy, { wait: false });
    await eventually(async () => expect(await discards()).toMatch(/^blackhole \S+ (?!table)/m));
    vty.disarm();
    expect(await core.externalPrefixes()).toEqual([]);
  }

  it('is cleared away by the next agent, if the last was killed at it', async () => {
    await killWithDecoyImported('20.0.5.0/24');
    await b1.startAgent(policy);
    await leavesNothing();
    await hearsBgp(x, heard('20.0.6.0/24'));
  });

  it('is cleared away by detach', async () => {
    await killWithDecoyImported('20.0.6.0/24');
    expect(await b1.asbrd('detach')).toMatchObject({ code: 0 });
    expect(await b1.runningConfig()).toBe(config);
    await leavesNothing();
  });
});
