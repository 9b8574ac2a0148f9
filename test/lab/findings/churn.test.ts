import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { describeLab, eventually, holds, standard } from '../harness/vitest.js';
import { logged } from './watch.js';

const POLICY = {
  mode: 'enforce',
  export: {
    followOspfExit: true,
    rules: [
      { prefix: '21.0.0.0/16', le: 24 },
      { prefix: '20.0.0.0/16', le: 24, from: ['e1', 'e2'] },
    ],
  },
  import: { automaticTags: true, rules: [{ prefix: '30.0.0.0/15', le: 24 }] },
};
const TAGS = [0, 7, 0x80000000, 0x9000fc00, 0xc0000000, 0xd000fc00, 0xa000fc00];
const PATHS = [{}, { origin: 'EGP' }, { path: [64600] }, { communities: ['64501:1'] }];

describeLab('two enforcing borders', standard({ b2: true, ibgp: true }), ({ b1, b2, core, x, y }) => {
  it('raise nothing and stay compliant through 60 s of churn', async () => {
    const agents = await Promise.all([b1.startAgent(POLICY), b2.startAgent(POLICY)]);
    const compliant = async () => {
      for (const agent of agents) {
        expect(logged(agent, 'raised')).toEqual([]);
        expect(await agent.metric('asbrd_compliant')).toBe(1);
      }
    };
    await eventually(compliant);

    const kinds = [
      [core, '21.0', (prefix) => core.announceInternal(prefix)],
      [core, '20.0', (prefix, pick) => core.announceExternal({ prefix, tag: TAGS[pick % TAGS.length] })],
      [x, '30.0', (prefix, pick) => x.announceBgp({ prefix, ...PATHS[pick % PATHS.length] })],
      [y, '30.1', (prefix, pick) => y.announceBgp({ prefix, ...PATHS[pick % PATHS.length] })],
    ];
    const move = fc.tuple(fc.nat(3), fc.nat(3), fc.nat(27), fc.nat(2));
    const crossed = new Set();
    let churning = true;
    const churn = async () => {
      for (const [kind, octet, pick, stays] of fc.sample(move, {
        seed: 1745,
        numRuns: 400,
        unbiased: true,
      })) {
        if (!churning) return;
        const [router, network, announce] = kinds[kind];
        const prefix = `${network}.${octet}.0/24`;
        await (stays ? announce(prefix, pick) : router.withdraw(prefix));
        for (const heard of [
          ...(await y.bgpPrefixes()),
          ...(await core.externalPrefixes()).map((lsa) => `LSA ${lsa}`),
        ])
          crossed.add(heard.replace(/\.\d+\.0\/24/, ''));
        await sleep(200);
      }
    };
    await Promise.all([
      churn(),
      holds(compliant, { duration: 60_000, interval: 250 }).finally(() => (churning = false)),
    ]);
    expect([...crossed]).toEqual(expect.arrayContaining(['20.0', '21.0', 'LSA 30.0', 'LSA 30.1']));
  });
});
