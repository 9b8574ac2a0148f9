import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, type ExternalRoute } from '../../lab/harness/index.js';
import type { FrrChoice } from '../../lab/harness/topology.js';
import { rounded, timesPlain, type Report } from '../figures.js';
import { watchHistogram } from '../histogram.js';
import { IMPORTED, internetTable, KEEPALIVE, openSession, UPSTREAM } from '../internet.js';
import { profile } from '../profile.js';
import { withRigs, type Change, type Rig } from '../rig.js';
import { HALF_UNTAGGED, RouteSupply } from '../routes.js';
import { cpuMeter, peakResidentMb } from '../usage.js';
import { atRest } from './idle.js';
import { newRoutes } from './ospf.js';

const SIZES = [100_000, Number(process.env.ASBRD_BENCH_TABLE_ROUTES ?? 1_000_000)] as const;
const WITHDRAWAL_GAP_MS = 300;

/** Sends an instalment of the table, and withdraws one OSPF route after another until bgpd has it all. */
async function whileLoading(
  rig: Rig,
  send: (messages: Buffer) => void,
  updates: Buffer,
  size: number,
  spare: ExternalRoute[],
): Promise<Change[]> {
  type Summary = { peers: Record<string, { pfxRcd?: number }> };
  const changes: Change[] = [];
  const state = { loaded: false };
  send(updates);
  const loading = eventually(
    async () => {
      // FRR 10.3 leaves the end of a fast table unread until the peer sends more.
      send(KEEPALIVE);
      const { peers } = await rig.lab.b1.show<Summary>('bgpd', 'show bgp ipv4 unicast summary');
      return peers[UPSTREAM.address]?.pfxRcd === size;
    },
    { what: `bgpd has ${size} routes`, interval: 250, timeout: 180_000 },
  ).finally(() => (state.loaded = true));
  for (await sleep(WITHDRAWAL_GAP_MS); !state.loaded && spare.length > 0; await sleep(WITHDRAWAL_GAP_MS))
    changes.push(...(await rig.change('edge', spare.splice(0, 1), true)));
  await loading;
  await rig.rest();
  return changes;
}

/** A full table arrives at each border in turn. Then 5,000 OSPF routes join it, and both rest. */
export function table(frr: FrrChoice, report: Report): Promise<void> {
  const instalments = internetTable(...SIZES);
  return withRigs(frr, ['plain', 'vty'], async (plain, ours) => {
    const supply = new RouteSupply();
    const doomed = supply.take(300, HALF_UNTAGGED);
    await ours.enforce();
    await Promise.all([plain, ours].map(async (rig) => rig.heardAt(await rig.change('edge', doomed))));
    await sleep(5000);

    const { agent } = ours;
    const peaks: number[] = [];
    const feed = async (rig: Rig): Promise<{ times: number[]; bgpdMs: number; spent: string }> => {
      const { b1, up } = rig.lab;
      const [send, spare, bgpdMs] = [
        openSession(up, b1.address('toup')),
        [...doomed],
        cpuMeter(b1.daemon('bgpd').pid),
      ];
      const spent = await profile(rig, 'bgpd');
      const changes: Change[] = [];
      for (const [index, updates] of instalments.entries()) {
        changes.push(...(await whileLoading(rig, send, updates, SIZES[index] ?? 0, spare)));
        if (rig === ours) peaks.push(peakResidentMb(agent.pid));
      }
      return { bgpdMs: bgpdMs(), spent: await spent(), times: await rig.latencies(changes) };
    };
    const stock = await feed(plain);
    const [compare, agentMs] = [await watchHistogram(agent), cpuMeter(agent.pid)];
    const beside = await feed(ours);

    const [early = NaN, peak = NaN] = peaks;
    const cpu = `asbrd ${rounded(agentMs())} ms; bgpd ${rounded(beside.bgpdMs)} ms; plain bgpd ${rounded(stock.bgpdMs)} ms`;
    const share = (100 * agentMs()) / beside.bgpdMs;
    const growth = {
      value: peak / early,
      unit: '× 100,000',
      limit: 1.2,
      detail: `${rounded(early)} MB at 100,000`,
    };
    report({ name: 'Full table: peak memory', value: peak, unit: 'MB', limit: 150 });
    report({ name: 'Full table: growth of memory', ...growth });
    report({ name: 'Full table: CPU', value: share, unit: "% of bgpd's", limit: 25, detail: cpu });
    report({
      ...timesPlain('Withdrawal while it loads', beside.times, stock.times, 1.1),
      profile: [stock.spent, beside.spent],
    });
    (await compare('Withdrawal while it loads', beside.times, 10)).forEach(report);

    const imports = async (): Promise<boolean> =>
      (await ours.lab.edge.externalLsas()).filter((lsa) => lsa.advertisingRouter === ours.lab.b1.routerId)
        .length === IMPORTED &&
      (await agent.metric('asbrd_routes', { direction: 'import', state: 'active' })) === IMPORTED;
    await eventually(imports, { what: `${IMPORTED} routes are imported, and known to be`, interval: 500 });

    const routes = supply.take(5000, HALF_UNTAGGED);
    await Promise.all([plain.load(routes), ours.load(routes)]);
    await newRoutes(
      [plain, ours],
      supply,
      { beside: '5,000 and the table', samples: 5, gapMs: 950, limit: 3 },
      report,
    );
    await atRest(plain, ours, report);
  });
}
