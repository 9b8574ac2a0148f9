import { expect, it } from 'vitest';
import { describeLab, eventually, holds, standard } from '../harness/vitest.js';
import { enforce, hearsPath, named, rests } from './heard.js';

const BY_IBGP = 0xe0000000;
const following = (equalCost = 'merge') =>
  enforce({
    export: { followOspfExit: true, equalCost, rules: [{ prefix: '61.0.0.0/16', le: 24, from: ['e2'] }] },
  });

// BGP alone would pick p. r is heard only through the reflector.
const speakers = {
  p: { peers: ['b1'] },
  q: { peers: ['b1'] },
  rr: { reflector: true, peers: ['b1', 'r'] },
  r: {},
};

describeLab('the path follows the OSPF exit', standard({ speakers }), ({ b1, core, x, p, q, r }) => {
  const prefixes = [0, 1, 2, 3].map((third) => `60.0.${third}.0/24`);
  const [single, reflected, forwarded, equal] = prefixes;
  const tagged = '61.0.0.0/24';
  let agent;

  it('advertises the path of a single exit', async () => {
    await p.announceBgp(prefixes.map((prefix) => ({ prefix, path: [64601, 64700], localPref: 200 })));
    await q.announceBgp([single, forwarded, equal].map((prefix) => ({ prefix, path: [64602, 64700] })));
    await r.announceBgp({ prefix: reflected, path: [64603, 64700] });
    await p.announceExternal({ prefix: equal, tag: BY_IBGP }, { prefix: tagged, tag: 0xd0000000 + 64601 });
    await q.announceExternal(
      { prefix: single, tag: BY_IBGP },
      { prefix: equal, tag: BY_IBGP },
      { prefix: forwarded, tag: BY_IBGP, forwardingAddress: core.address() },
      { prefix: tagged, tag: 0x90000000 + 64602 },
    );
    await r.announceExternal({ prefix: reflected, tag: BY_IBGP });
    await hearsPath(x, single, 'IGP 65000 64601 64700');
    agent = await b1.startAgent(following());
    await hearsPath(x, single, 'IGP 65000 64602 64700');
  });

  it('finds the exit behind a route reflector', () => hearsPath(x, reflected, 'IGP 65000 64603 64700'));

  it('finds the exit of an LSA with a forwarding address', () =>
    hearsPath(x, forwarded, 'IGP 65000 64602 64700'));

  it('merges equal-cost exits, from iBGP and from tags', async () => {
    await hearsPath(x, equal, 'IGP 65000 64602 64601 64700');
    await eventually(async () => {
      const { origin, path } = await x.bgpRoute(tagged);
      expect([origin, ...path.toSorted()]).toEqual(['EGP', 64601, 64602, 65000]);
    });
    await rests(agent);
  });

  it('withholds them instead, until one exit is left', async () => {
    agent.reload(following('withhold'));
    await hearsPath(x, equal, undefined);
    await hearsPath(x, tagged, undefined);
    await p.withdraw(equal, tagged);
    await hearsPath(x, equal, 'IGP 65000 64602 64700');
    await hearsPath(x, tagged, 'EGP 65000 64602');
    await rests(agent);
  });

  it("leaves an operator's inbound map in place, and works once it calls ours", async () => {
    await agent.stop();
    await b1.tell('bgpd', 'route-map THEIRS permit 10', 'set community 65000:1');
    await b1.configureIpv4(`neighbor ${q.address()} route-map THEIRS in`);
    await agent.start(following());
    await hearsPath(x, single, 'IGP 65000 64601 64700');
    await eventually(async () => expect(named(await agent.findings())).toContain('config-drift'));
    await b1.tell('bgpd', 'route-map THEIRS permit 10', 'call ASBRD-EXIT');
    await hearsPath(x, single, 'IGP 65000 64602 64700');
    expect((await x.bgpRoute(single)).communities).toEqual(['65000:1']);
  });
});

// RFC 1745's appendix. a1 and c1 are the real ways to X, and a2 and c2 each import it from the other AS.
const importer = { ospf: ['redistribute bgp'] };
const appendix = {
  frr: {
    a2: { as: 65001, ...importer },
    a3: { as: 65001 },
    c2: { as: 65003, ...importer },
    c3: { as: 65003 },
  },
  bird: { a1: { as: 65001 }, c1: { as: 65003 } },
  segments: {
    a: { subnet: '10.1.0.0/24', area: 0, hosts: { a1: 1, a2: 2, a3: 3 } },
    c: { subnet: '10.3.0.0/24', area: 0, hosts: { c1: 1, c2: 2, c3: 3 } },
    a3c2: { subnet: '10.4.0.0/24', hosts: { a3: 1, c2: 2 } },
    c3a2: { subnet: '10.5.0.0/24', hosts: { c3: 1, a2: 2 } },
  },
  sessions: ['a1 a3', 'a2 a3', 'c1 c3', 'c2 c3', 'a3 c2', 'c3 a2'].map((pair) => ({
    between: pair.split(' '),
  })),
};

describeLab("the loop of RFC 1745's appendix", appendix, ({ a1, a2, a3, c1, c2, c3 }) => {
  const X = '60.0.0.0/24';
  const forwards = async (router, address) =>
    (await router.run(['ip', 'route', 'show', X])).includes(`via ${address} `);
  const links = () =>
    Promise.all([
      forwards(a3, a2.address('a')),
      forwards(a2, c3.address('c3a2')),
      forwards(c3, c2.address('c')),
      forwards(c2, a3.address('a3c2')),
    ]);

  it('forms in the kernels without asbrd', async () => {
    await a1.announceBgp({ prefix: X, path: [65002, 65009], localPref: 200 });
    await c1.announceBgp({ prefix: X, path: [65009], localPref: 200 });
    for (const exit of [a1, c1]) await exit.announceExternal({ prefix: X, tag: BY_IBGP });
    await eventually(async () => expect(await links()).toEqual([true, true, true, true]));
  });

  it('is broken by asbrd and does not form again, and both domains still reach X', async () => {
    await a3.startAgent(following());
    await eventually(async () => expect(await links()).toEqual([true, true, false, false]));
    await c3.startAgent(following());
    await holds(async () => expect(await links()).toEqual([true, true, false, false]), {
      duration: 3000,
      interval: 250,
    });
    expect([await forwards(a3, a1.address()), await forwards(c3, c1.address())]).toEqual([true, true]);
  });
});
