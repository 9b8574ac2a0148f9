import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../lab/harness/index.js';
import type { FrrChoice } from '../../lab/harness/topology.js';
import { median, spreadOf, type Report } from '../figures.js';
import { POLICY, withRigs } from '../rig.js';
import { randomSource } from '../routes.js';
import { timed } from '../usage.js';

const SAMPLES = 7;

/** From the command that breaks a rule to the scrape that shows it, in audit mode. */
export function findings(frr: FrrChoice, report: Report): Promise<void> {
  return withRigs(frr, ['vty'], async (rig) => {
    const { b1, edge } = rig.lab;
    const bgp = (...lines: string[]): Promise<void> => b1.tell('bgpd', 'router bgp 65000', ...lines);
    const ipv4 = (line: string): Promise<void> => bgp('address-family ipv4 unicast', line);
    await b1.configure('fpm address 127.0.0.1');
    await bgp('no bgp network import-check', 'bmp targets audit', 'bmp monitor ipv4 unicast post-policy');
    await bgp('bmp targets audit', 'bmp connect 127.0.0.1 port 11019 min-retry 500 max-retry 2000');
    await ipv4('redistribute ospf');
    const agent = await b1.startAgent({ ...POLICY, mode: 'audit' });
    await rig.streamsUp();

    const offences: Record<string, (sample: number) => Promise<void>> = {
      'export-forbidden-tag': (n) => edge.announceExternal({ prefix: `10.128.${n}.0/24`, tag: 0xe000fbf5 }),
      'export-attributes': (n) => edge.announceExternal({ prefix: `10.129.${n}.0/24`, tag: 0xd000fbf5 }),
      'export-unconfigured': (n) => edge.announceExternal(`172.16.${n}.0/24`),
      'export-stale': (n) => ipv4(`network 10.130.${n}.0/24`),
      'router-id-mismatch': () => bgp('bgp router-id 10.0.0.99'),
    };
    const random = randomSource(3);
    for (const [rule, offend] of Object.entries(offences)) {
      const count = async (): Promise<number> => (await agent.metric('asbrd_violations', { rule })) ?? NaN;
      const times: number[] = [];
      for (let sample = 0; sample < SAMPLES; sample++) {
        // Out of step with the agent's heartbeat.
        await sleep(100 + random(500));
        const before = await count();
        const raised = async (): Promise<boolean> => (await count()) > before;
        times.push(
          await timed(() => offend(sample).then(() => eventually(raised, { what: rule, interval: 20 }))),
        );
        if (rule !== 'router-id-mismatch') continue;
        await bgp(`bgp router-id ${b1.routerId}`);
        await eventually(async () => (await count()) === 0);
      }
      const detail = spreadOf(times);
      report({ name: `Violation to metric: ${rule}`, value: median(times), unit: 'ms', limit: 1000, detail });
    }
  });
}
