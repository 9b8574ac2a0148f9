import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, type ExternalRoute } from '../../lab/harness/index.js';
import type { FrrChoice } from '../../lab/harness/topology.js';
import { median, rounded, timesPlain, type Report } from '../figures.js';
import { watchHistogram } from '../histogram.js';
import { profile, traceCpu } from '../profile.js';
import { byTurns, POLICY, withRigs, type Rig } from '../rig.js';
import { HALF_UNTAGGED, RouteSupply } from '../routes.js';
import { peakResidentMb, timed } from '../usage.js';

/** Starts the agent beside a router that has the routes in OSPF and exports none. */
async function fromCold(
  rig: Rig,
  routes: ExternalRoute[],
): Promise<{ ms: number; mb: number; held: number }> {
  const { b1 } = rig.lab;
  const flooded = await rig.change('core', routes);
  await eventually(async () => (await b1.kernelRoutes()).length > routes.length, {
    interval: 1000,
    timeout: 60_000,
  });
  await rig.rest();

  const since = Date.now();
  await b1.startAgent(POLICY, { wait: false });
  const heard = rig.heardAt(flooded);
  let held = 0;
  while (!(await Promise.race([heard, sleep(20)])))
    held = Math.max(held, await timed(() => b1.ask('bgpd', 'show version')));
  await rig.streamsUp();
  await rig.rest();
  return { ms: Math.max(...(await heard)) - since, mb: peakResidentMb(rig.agent.pid), held };
}

export function cold(frr: FrrChoice, report: Report): Promise<void> {
  return withRigs(frr, ['vty', 'vty'], async (first, second) => {
    const small = await fromCold(first, new RouteSupply().take(5000, HALF_UNTAGGED));
    report({ name: '5,000 routes from cold', value: small.ms / 1000, unit: 's', limit: 10 });
    report({ name: '5,000 routes: longest wait for bgpd', value: small.held, unit: 'ms', limit: 1000 });
    await first.lab.stop();

    const large = await fromCold(second, new RouteSupply().take(10_000, HALF_UNTAGGED));
    const growth = { unit: '× 5,000', limit: 2.5 };
    const time = `${rounded(large.ms / 1000)} s; longest wait for bgpd ${rounded(large.held)} ms`;
    const memory = `${rounded(large.mb)} MB against ${rounded(small.mb)} MB at the peak`;
    report({ name: '10,000 routes: time', value: large.ms / small.ms, ...growth, detail: time });
    report({ name: '10,000 routes: memory', value: large.mb / small.mb, ...growth, detail: memory });
  });
}

/** A route with a tag that is already exported needs no write; the other two do. */
export async function newRoutes(
  [plain, ours]: [Rig, Rig],
  supply: RouteSupply,
  { beside, samples, gapMs, limit }: { beside: string; samples: number; gapMs: number; limit?: number },
  report: Report,
): Promise<void> {
  const kinds = {
    'known tag': supply.take(samples, () => HALF_UNTAGGED(1)),
    'unseen tag': supply.withUnseenTags(samples),
    untagged: supply.take(samples, () => 0),
  };
  for (const [kind, routes] of Object.entries(kinds)) {
    const spent = await Promise.all(['zebra', 'bgpd'].map((daemon) => profile(ours, daemon)));
    const times = await byTurns([plain, ours], routes, { gapMs });
    report({
      ...timesPlain(`New route beside ${beside}: ${kind}`, times(ours), times(plain), limit),
      profile: await Promise.all(spent.map((since) => since(samples))),
    });
  }
}

const BURSTS = 7;

interface Burst {
  readonly span: number;
  readonly latencies: number[];
  readonly cpu: Record<string, number>;
}

async function withdrawAll(rig: Rig, routes: ExternalRoute[]): Promise<Burst> {
  const [trace, changes] = await Promise.all([traceCpu(rig, 1500), rig.change('core', routes, true)]);
  const [from, to] = [Math.min(...(await rig.floodedAt(changes))), Math.max(...(await rig.heardAt(changes)))];
  const latencies = await rig.latencies(changes);
  await rig.rest();
  return { span: to - from, latencies, cpu: trace(from, to) };
}

function describeCpu(who: string, bursts: readonly Burst[]): string {
  const used = Object.keys(bursts[0]?.cpu ?? {}).map(
    (name) => `${name} ${rounded(median(bursts.map(({ cpu }) => cpu[name] ?? NaN)))}`,
  );
  return `${who}, ms of CPU meanwhile: ${used.join(', ')}`;
}

/** A border that exports 5,000 routes gains one more, and then loses them all. */
export function loaded(frr: FrrChoice, report: Report): Promise<void> {
  return withRigs(frr, ['plain', 'vty', 'polling'], async (plain, ours, polling) => {
    const supply = new RouteSupply();
    const routes = supply.take(5000, HALF_UNTAGGED);
    await ours.enforce();
    await Promise.all([plain.load(routes), ours.load(routes)]);
    await newRoutes([plain, ours], supply, { beside: '5,000', samples: 11, gapMs: 500, limit: 3 }, report);

    await polling.enforce();
    const compare = await watchHistogram(ours.agent);
    const bursts = new Map([plain, ours, polling].map((rig) => [rig, [] as Burst[]]));
    for (let round = 0; round < BURSTS; round++) {
      await Promise.all((round === 0 ? [polling] : [...bursts.keys()]).map((rig) => rig.load(routes)));
      // BIRD sends no new instance of an LSA within 5 s of the last.
      await sleep(2000);
      for (const [rig, made] of bursts) made.push(await withdrawAll(rig, routes));
    }
    const of = (rig: Rig): Burst[] => bursts.get(rig) ?? [];
    const spans = (rig: Rig): number[] => of(rig).map(({ span }) => span);
    report({
      ...timesPlain('5,000 withdrawn at once', spans(ours), spans(plain), 1.1),
      profile: [describeCpu('plain', of(plain)), describeCpu('with asbrd', of(ours))],
    });
    report({
      ...timesPlain('5,000 withdrawn at once, no streams', spans(polling), spans(plain), 1.1),
      profile: [describeCpu('with asbrd', of(polling))],
    });
    (
      await compare(
        '5,000 withdrawn',
        of(ours).flatMap(({ latencies }) => latencies),
      )
    ).forEach(report);
  });
}
