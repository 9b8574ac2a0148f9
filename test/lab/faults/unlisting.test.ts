import { afterAll, beforeAll, expect, it } from 'vitest';
import { hearsBgp, rests } from '../conformance/heard.js';
import { describeLab, eventually, standard } from '../harness/vitest.js';
import { VtyRelay } from './vty-relay.js';

const [STANDING, LEAVING, RETURNING] = ['20.0.0.0/24', '20.0.1.0/24', '20.0.2.0/24'];
const heard = (...prefixes: string[]) => Object.fromEntries(prefixes.map((prefix) => [prefix, 'EGP 65000']));

describeLab('a listed prefix that leaves OSPF', standard({ b1: { transport: 'vty' } }), (lab) => {
  const { b1, core, x } = lab;
  const vty = new VtyRelay(b1);
  const listed = async (prefix: string) => (await b1.ask('bgpd', 'show running-config')).includes(prefix);
  const sent = async () =>
    Number(/Client: bgp[^]*?Redist:v4 +(\d+)/.exec(await b1.ask('zebra', 'show zebra client'))[1]);
  let agent;

  beforeAll(async () => {
    vty.open();
    await core.announceExternal(STANDING, LEAVING, RETURNING);
    const rules = [{ prefix: '20.0.0.0/16', le: 24, from: ['e2'] }];
    agent = await b1.startAgent({ mode: 'enforce', frr: { runDir: vty.runDir }, export: { rules } });
    await hearsBgp(x, heard(STANDING, LEAVING, RETURNING));
    await rests(agent);
  });
  afterAll(() => vty.close());

  it('is unlisted without zebra sending bgpd any route again', async () => {
    const before = await sent();
    await core.withdraw(LEAVING);
    await eventually(async () => expect(await listed(LEAVING)).toBe(false));
    await rests(agent);
    await hearsBgp(x, heard(STANDING, RETURNING));
    expect(await sent()).toBe(before);
    expect(await b1.ask('bgpd', 'show running-config')).not.toContain('delay-timer');
  });

  it('is withdrawn if it comes back, no longer permitted, just before it is unlisted', async () => {
    let crossed = false;
    vty.delay = async (command) => {
      if (crossed || command !== 'bgp route-map delay-timer 0') return;
      await core.announceExternal({ prefix: RETURNING, type: 1 });
      await hearsBgp(x, heard(STANDING, RETURNING));
      crossed = true;
    };
    await core.withdraw(RETURNING);
    const before = await sent();
    await eventually(async () => crossed && !(await listed(RETURNING)));
    await hearsBgp(x, heard(STANDING));
    await rests(agent);
    expect(await sent()).toBeGreaterThan(before + 1);
  });
});
