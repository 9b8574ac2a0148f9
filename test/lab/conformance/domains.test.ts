import { expect, it } from 'vitest';
import { describeLab, eventually } from '../harness/vitest.js';
import { enforce, hearsOspf, rests } from './heard.js';

const rip = (segment, prefix) => ({
  config: `protocol static { ipv4; route ${prefix} blackhole; }
    protocol rip { ipv4 { export all; }; interface "${segment}" { update time 1; }; }`,
});
const isis = (system) => `router isis LAB
 is-type level-2-only
 net 49.0001.0000.0000.000${system}.00
 lsp-gen-interval 1
 spf-interval 1
exit
interface isis
 ip router isis LAB
 isis network point-to-point
 isis hello-interval 1
exit`;

const topology = {
  frr: {
    b1: {
      as: 65000,
      daemons: ['staticd', 'ripd', 'isisd'],
      config: `${isis(1)}\nrouter rip\n network rip1\n network rip2\n network rip3\nexit\nip route 70.0.0.0/24 blackhole`,
    },
    far: {
      daemons: ['isisd'],
      config: `${isis(2)}\ninterface lo\n ip address 72.0.0.1/32\n ip router isis LAB\n isis passive\nexit`,
    },
  },
  bird: {
    core: {},
    r1: rip('rip1', '73.0.1.0/24'),
    r2: rip('rip2', '73.0.2.0/24'),
    r3: rip('rip3', '73.0.3.0/24'),
  },
  segments: {
    lan: { subnet: '10.0.0.0/24', area: 0, hosts: { b1: 1, core: 10 } },
    rip1: { subnet: '10.1.0.0/24', hosts: { b1: 1, r1: 2 } },
    rip2: { subnet: '10.2.0.0/24', hosts: { b1: 1, r2: 2 } },
    rip3: { subnet: '10.3.0.0/24', hosts: { b1: 1, r3: 2 } },
    isis: { subnet: '10.4.0.0/24', pointToPoint: true, hosts: { b1: 1, far: 2 } },
  },
};

const domains = [
  { protocol: 'static' },
  { protocol: 'kernel', complete: false },
  { protocol: 'connected', interface: 'rip1', arbitrary: 1 },
  { protocol: 'isis', as: 65020 },
  { protocol: 'rip', interface: 'rip1', as: 65010, arbitrary: 3 },
  { protocol: 'rip', interface: 'rip2', as: 65011, complete: false },
];
const TAGS = {
  '70.0.0.0/24': 'c0000000',
  '71.0.0.0/24': '80000000',
  '10.1.0.0/24': 'c0010000',
  '72.0.0.1/32': 'd000fdfc',
  '73.0.1.0/24': 'd003fdf2',
  '73.0.2.0/24': '9000fdf3',
};
const lsas = (tag?) =>
  Object.fromEntries(Object.entries(TAGS).map(([prefix, own]) => [prefix, `${tag ?? own} cost 20 type 2`]));

describeLab('other routing domains', topology, ({ b1, core }) => {
  let agent;

  it('tags each protocol, RIP by interface, and leaves out an interface that no domain names', async () => {
    await b1.ip('route add 71.0.0.0/24 via 10.1.0.2');
    await eventually(
      async () =>
        expect((await b1.kernelRoutes()).map(({ prefix }) => prefix).join(' ')).toMatch(
          /72\.0\.0\.1.*73\.0\.3\.0/,
        ),
      { timeout: 70_000, interval: 500, what: 'IS-IS and RIP have converged' },
    );
    agent = await b1.startAgent(enforce({ import: { automaticTags: true }, domains }));
    await hearsOspf(core, lsas());
    await rests(agent);
  });

  it('gives them all the manual tag without automaticTags', async () => {
    agent.reload(enforce({ domains }));
    await hearsOspf(core, lsas('6d1'));
    await rests(agent);
  });

  it('withdraws the domains that leave the policy', async () => {
    agent.reload(enforce({ domains: [{ protocol: 'static' }] }));
    await hearsOspf(core, { '70.0.0.0/24': '6d1 cost 20 type 2' });
  });
});
