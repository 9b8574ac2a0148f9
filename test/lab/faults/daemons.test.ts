import { afterEach, beforeAll, expect, it } from 'vitest';
import { bgpView, hearsBgp } from '../conformance/heard.js';
import { describeLab, holds, standard } from '../harness/vitest.js';
import {
  announce,
  commits,
  crosses,
  EXPORTED,
  isCompliant,
  isUnknown,
  NARROWER,
  POLICY,
  sourceIs,
  STILL_EXPORTED,
  stopAgent,
} from './border.js';

const DAEMONS = ['zebra', 'bgpd', 'ospfd'];

// The dead interval outlasts a hang, so that whatever the neighbours lose is our doing.
describeLab('a daemon that hangs', standard({ deadInterval: 60 }), (lab) => {
  const { b1, x } = lab;
  beforeAll(() => announce(lab));
  afterEach(async () => {
    for (const name of DAEMONS) b1.daemon(name).resume();
    await stopAgent(b1);
  });

  async function settledAgent() {
    const agent = await b1.startAgent(POLICY);
    await crosses(lab);
    await isCompliant(agent);
    return agent;
  }

  it.each(DAEMONS)('makes the verdict unknown, causes no write, and is outlived: %s', async (name) => {
    const agent = await settledAgent();
    const [written, config] = [await commits(agent), await b1.runningConfig()];
    b1.daemon(name).pause();
    await isUnknown(agent);
    await sourceIs(agent, name, 0);
    expect([(await agent.get('/healthz')).status, (await agent.get('/readyz')).status]).toEqual([200, 503]);
    expect(await bgpView(x)).toEqual(EXPORTED);

    b1.daemon(name).resume();
    await isCompliant(agent);
    await holds(async () => expect(await commits(agent)).toBe(written));
    expect(await b1.runningConfig()).toBe(config);
    await crosses(lab);
  });

  it.each(DAEMONS)('does not keep SIGTERM waiting: %s', async (name) => {
    const agent = await settledAgent();
    b1.daemon(name).pause();
    agent.reload(NARROWER);
    await holds(() => agent.running, { duration: 500 });
    const started = performance.now();
    expect(await agent.stop()).toBe(0);
    expect(performance.now() - started).toBeLessThan(8000);
  });

  it('does not lose a reload that came meanwhile', async () => {
    const agent = await settledAgent();
    b1.daemon('bgpd').pause();
    agent.reload(NARROWER);
    await isUnknown(agent);
    b1.daemon('bgpd').resume();
    await hearsBgp(x, STILL_EXPORTED);
  });
});
