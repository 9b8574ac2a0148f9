import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, beforeAll, expect, it } from 'vitest';
import { bgpView, hearsBgp, hearsOspf } from '../conformance/heard.js';
import { describeLab, eventually, holds, standard } from '../harness/vitest.js';
import {
  announce,
  commits,
  crosses,
  EXPORTED,
  IMPORTED,
  isCompliant,
  POLICY,
  reads,
  says,
  stopAgent,
} from './border.js';

describeLab('a router that is already right', standard(), (lab) => {
  const { b1, core, x } = lab;
  beforeAll(() => announce(lab));
  afterEach(() => stopAgent(b1));

  it('gets no write, UPDATE or new LSA from 100 reconciles and a restart', async () => {
    const agent = await b1.startAgent(POLICY);
    await crosses(lab);
    await isCompliant(agent);
    await agent.stop();
    const witness = async () => [
      await x.updateCounters(),
      await core.externalLsas(),
      await b1.runningConfig(),
    ];
    const before = await witness();

    await agent.start();
    const reloads = () => agent.logs.filter(({ msg }) => msg === 'Reloaded the policy').length;
    for (let count = 1; count <= 100; count++) {
      agent.signal('SIGHUP');
      await eventually(() => reloads() === count, { interval: 5 });
    }
    await eventually(async () =>
      expect(await agent.metric('asbrd_reconcile_duration_seconds_count')).toBeGreaterThan(100),
    );
    expect(await commits(agent)).toBe(0);
    await agent.kill();
    await agent.start();
    // Longer than FRR's own timers for a changed map.
    await holds(async () => expect(await witness()).toEqual(before), { duration: 6500, interval: 500 });
    expect(await commits(agent)).toBe(0);
  });

  it('keeps its hold-down and its verdict when the wall clock jumps', async () => {
    const preload = pathToFileURL(join(import.meta.dirname, 'jumping-clock.mjs')).href;
    const policy = {
      ...POLICY,
      export: { rules: [{ prefix: '20.0.9.0/24', from: ['e2'], holdDown: '5s' }, ...POLICY.export.rules] },
    };
    const agent = await b1.startAgent(policy, { nodeArgs: ['--import', preload] });
    await core.announceExternal('20.0.9.0/24');
    await reads(agent, 'asbrd_routes', { direction: 'export', state: 'held' }, 1);
    agent.signal('SIGUSR2');
    await holds(async () => expect(await bgpView(x)).toEqual(EXPORTED));
    agent.signal('SIGUSR2');
    await hearsBgp(x, { ...EXPORTED, '20.0.9.0/24': 'EGP 65000' });
    await core.withdraw('20.0.9.0/24');
    await hearsBgp(x, EXPORTED);
    await isCompliant(agent);
    expect(Date.parse(String(agent.logs.at(-1)?.time))).toBeLessThan(Date.now() - 86_400_000);
    expect(await agent.metric('asbrd_advertisement_latency_seconds_sum')).toBeGreaterThanOrEqual(0);
    expect(await agent.metric('asbrd_withdrawal_latency_seconds_sum')).toBeLessThan(60);
  });

  it('is repaired after frr-reload.py, until that becomes a fight', async () => {
    const agent = await b1.startAgent(POLICY);
    // frr-reload.py compares text, so it needs the configuration as FRR prints it.
    await agent.stop();
    await b1.asbrd('detach');
    await b1.writeMemory();
    const saved = readFileSync(b1.configFile, 'utf8');
    await agent.start();

    const permitted = [...Object.keys(EXPORTED), ...Object.keys(IMPORTED)];
    const leaks = async () =>
      [...(await x.bgpPrefixes()), ...(await core.externalPrefixes())].filter(
        (prefix) => !permitted.includes(prefix),
      );
    const erase = async () => {
      let done = false;
      const reload = b1.frrReload(saved).finally(() => (done = true));
      while (!done) await holds(async () => expect(await leaks()).toEqual([]), { duration: 50 });
      await reload;
    };
    const attached = async () =>
      /redistribute ospf route-map/.test(await b1.ask('bgpd', 'show running-config'));
    const fighting = async () => (await agent.findings()).some(({ message }) => /backing off/.test(message));

    // frr-reload.py makes two passes, and a repair between them is a round of its own.
    let rounds = 0;
    while (!(await fighting())) {
      await crosses(lab);
      expect(++rounds).toBeLessThanOrEqual(3);
      const drifts = await agent.metric('asbrd_drift_total');
      await erase();
      await eventually(async () => (await agent.metric('asbrd_drift_total')) > drifts);
      await eventually(async () => (await fighting()) || (await attached()));
    }
    await says(agent, /keeps changing the ASBRD objects/);
    const written = await commits(agent);
    await holds(async () => expect([await commits(agent), await leaks()]).toEqual([written, []]), {
      duration: 2000,
    });
    await hearsBgp(x, EXPORTED);
    await hearsOspf(core, IMPORTED);
    await isCompliant(agent);
  });
});
