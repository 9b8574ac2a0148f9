import type { FrrChoice } from '../../lab/harness/topology.js';
import { median, spreadOf, timesPlain, type Report } from '../figures.js';
import { watchHistogram } from '../histogram.js';
import { byTurns, withRigs } from '../rig.js';
import { HALF_UNTAGGED, RouteSupply } from '../routes.js';

const SAMPLES = 20;

/** Single changes on a small border, over both transports. */
export function latency(frr: FrrChoice, report: Report): Promise<void> {
  return withRigs(frr, ['plain', 'vty', 'grpc'], async (...rigs) => {
    const [plain, ...ours] = rigs;
    const supply = new RouteSupply();
    const standing = supply.take(20, HALF_UNTAGGED);
    await Promise.all(ours.map((rig) => rig.enforce()));
    await Promise.all(rigs.map((rig) => rig.load(standing)));

    const routes = supply.withUnseenTags(SAMPLES);
    const logged = ours.map(({ agent }) => agent.logs.length);
    const advertised = await byTurns(rigs, routes, { gapMs: 270 });
    for (const [index, rig] of ours.entries()) {
      report(timesPlain(`Unseen tag, ${rig.kind}`, advertised(rig), advertised(plain), 2));
      const commits = rig.agent.logs
        .slice(logged[index])
        .filter(({ transport, daemon }) => transport === rig.kind && daemon === 'bgpd')
        .map(({ seconds }) => 1000 * Number(seconds));
      if (commits.length === 0) throw new Error(`Nothing was committed over ${rig.kind}.`);
      report({ name: `Commit, ${rig.kind}`, value: median(commits), unit: 'ms', detail: spreadOf(commits) });
    }

    const compare = await watchHistogram(ours[0].agent);
    const withdrawn = await byTurns(rigs, routes, { withdrawn: true, gapMs: 270 });
    for (const rig of ours)
      report(timesPlain(`Withdrawal, ${rig.kind}`, withdrawn(rig), withdrawn(plain), 1.1));
    (await compare('Withdrawal', withdrawn(ours[0]), 10)).forEach(report);
  });
}
