import { expect, it } from 'vitest';
import { describeLab, eventually, holds, standard } from './harness/vitest.js';

const plain = standard({
  b1: { ipv4: ['redistribute ospf'], ospf: ['redistribute bgp'] },
  speakers: { inner: {} },
});

describeLab('plain redistribute', plain, ({ b1, core, inner, x, y }) => {
  it('exports every OSPF route as INCOMPLETE, with its cost as the MED', async () => {
    await core.announceExternal(
      { prefix: '203.0.113.0/25', tag: 0xe000fbf6, metric: 77 },
      { prefix: '203.0.113.128/25', tag: 0xffffffff, type: 1, metric: 5, forwardingAddress: inner.address() },
      '0.0.0.0/0',
    );
    await core.announceInternal(
      { prefix: '192.0.2.0/25', cost: 3 },
      { prefix: '192.0.2.128/25', interArea: true },
    );

    const leaked = { from: 'b1', origin: 'INCOMPLETE', path: [65000], nextHop: '10.1.0.1' };
    await eventually(async () =>
      expect(await x.bgpRoutes()).toMatchObject([
        { prefix: '0.0.0.0/0', ...leaked, med: 20 },
        { prefix: '192.0.2.0/25', ...leaked, med: 13 },
        { prefix: '192.0.2.128/25', ...leaked, med: 20 },
        { prefix: '203.0.113.0/25', ...leaked, med: 77 },
        { prefix: '203.0.113.128/25', ...leaked, med: 15 },
      ]),
    );
    await eventually(async () =>
      expect(await inner.ospfRoutes()).toEqual(
        expect.arrayContaining([
          expect.objectContaining({ prefix: '192.0.2.0/25', type: 'intra-area', cost: 13 }),
          expect.objectContaining({ prefix: '192.0.2.128/25', type: 'inter-area', nextHops: ['10.0.0.10'] }),
          expect.objectContaining({ prefix: '203.0.113.0/25', type: 'e2', cost: 77, tag: 0xe000fbf6 }),
        ]),
      ),
    );
    expect(await inner.externalLsa('203.0.113.128/25')).toMatchObject({
      type: 1,
      tag: 0xffffffff,
      advertisingRouter: core.routerId,
      forwardingAddress: '10.0.0.21',
    });
  });

  it('floods eBGP and iBGP routes into OSPF, untagged', async () => {
    await x.announceBgp({ prefix: '198.51.100.0/24', path: [64501, 64999] });
    await inner.announceBgp({ prefix: '198.18.0.0/24', path: [64777] });

    const leaked = { advertisingRouter: b1.routerId, type: 2, cost: 20, tag: 0 };
    await eventually(async () =>
      expect(await core.externalLsas()).toMatchObject([
        { prefix: '198.18.0.0/24', ...leaked, forwardingAddress: '10.0.0.21' },
        { prefix: '198.51.100.0/24', ...leaked, forwardingAddress: '0.0.0.0' },
      ]),
    );
    expect(await b1.kernelRoutes()).toContainEqual({
      prefix: '198.51.100.0/24',
      protocol: 'bgp',
      nextHops: ['10.1.0.2'],
    });
  });

  it('changes and withdraws one route without disturbing the others', async () => {
    const attributes = {
      prefix: '198.51.100.0/24',
      origin: 'EGP' as const,
      path: [64501, 4200000000, 64999],
      med: 9,
      nextHop: '10.1.0.7',
      communities: ['64501:1', '64501:2'],
      largeCommunities: ['64501:1:2'],
      extendedCommunities: ['rt:64501:7'],
    };
    await eventually(async () => expect(await y.bgpPrefixes()).toHaveLength(7));
    const before = await y.updateCounters();
    const lsa = await core.externalLsa('198.18.0.0/24');

    await x.announceBgp(attributes);
    await core.withdraw('203.0.113.0/25');

    await eventually(async () =>
      expect(await inner.bgpRoute(attributes.prefix)).toMatchObject({ ...attributes, nextHop: '10.0.0.1' }),
    );
    expect(await b1.ask('bgpd', `show bgp ipv4 unicast ${attributes.prefix}`)).toContain(
      '10.1.0.7 from 10.1.0.2',
    );
    const after = { updates: before.updates + 1, withdrawals: before.withdrawals + 1 };
    await eventually(async () => expect(await y.updateCounters()).toEqual(after));
    await holds(async () => expect(await y.updateCounters()).toEqual(after));
    expect(await y.bgpRoute('203.0.113.0/25')).toBeUndefined();
    expect(await core.externalLsa('198.18.0.0/24')).toEqual(lsa);
  });

  it('follows a session down and up', async () => {
    await x.setSession('down');
    await eventually(async () => expect(await core.externalPrefixes()).toEqual(['198.18.0.0/24']));
    await x.setSession('up');
    await eventually(async () => expect(await core.externalPrefixes()).toContain('198.51.100.0/24'));
  });

  it('keeps only the saved configuration over a reload and a reboot', async () => {
    await b1.configure('ip prefix-list SAVED seq 5 permit 192.0.2.0/24');
    await b1.writeMemory();
    await b1.configure('ip prefix-list RELOADED seq 5 permit 192.0.2.0/24');
    expect(await b1.frrReload()).toMatchObject({ code: 0 });
    expect(await b1.runningConfig()).not.toContain('RELOADED');

    await b1.configure('ip prefix-list REBOOTED seq 5 permit 192.0.2.0/24');
    await b1.reboot();
    await b1.daemon('bgpd').restart('SIGKILL');
    const config = await b1.runningConfig();
    expect(config).toContain('SAVED');
    expect(config).toContain('redistribute ospf');
    expect(config).not.toContain('REBOOTED');
    await expect(b1.configure('no such line')).rejects.toThrow('Unknown command');
  });
});
