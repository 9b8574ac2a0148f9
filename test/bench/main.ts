import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Argument, Command, Option } from 'commander';
import { frrInstall } from '../lab/harness/frr-install.js';
import type { FrrChoice } from '../lab/harness/topology.js';
import { describe, passes, type Figure } from './figures.js';
import { plot, type Run } from './plot.js';
import { churn } from './scenarios/churn.js';
import { findings } from './scenarios/findings.js';
import { latency } from './scenarios/latency.js';
import { cold, loaded } from './scenarios/ospf.js';
import { table } from './scenarios/table.js';

const SCENARIOS = { latency, findings, cold, loaded, table, churn };
const NAMES = Object.keys(SCENARIOS) as (keyof typeof SCENARIOS)[];
const VERSIONS: FrrChoice[] = ['system', '10.3'];
const RESULTS = fileURLToPath(new URL('../../node_modules/.cache/asbrd-bench', import.meta.url));

const resultFile = (name: string, frr: FrrChoice): string => join(RESULTS, `${name}-${frr}.json`);

/** Gives the number of misses. A scenario that breaks off counts as one. */
async function run(name: keyof typeof SCENARIOS, frr: FrrChoice): Promise<number> {
  const { version } = await frrInstall(frr, { grpc: name === 'latency' });
  const figures: Figure[] = [];
  let broken = 0;
  console.log(`\n${name}, FRR ${version}`);
  await SCENARIOS[name](frr, (figure) => {
    figures.push(figure);
    console.log(describe(figure));
  }).catch((error: unknown) => {
    broken++;
    console.log('FAIL  The scenario broke off.', error);
  });
  mkdirSync(RESULTS, { recursive: true });
  writeFileSync(resultFile(name, frr), JSON.stringify({ version, figures } satisfies Run));
  return broken + figures.filter((figure) => !passes(figure)).length;
}

const command = new Command('npm run bench --')
  .addArgument(new Argument('[scenarios...]', 'all of them by default').choices(NAMES))
  .addOption(new Option('--frr <version>', 'both by default').choices(VERSIONS))
  .option('--plot <file>', 'run nothing, and draw the latest result of each scenario as SVG')
  .parse();
const options = command.opts<{ frr?: FrrChoice; plot?: string }>();
const names = command.args.length > 0 ? (command.args as typeof NAMES) : NAMES;
const versions = options.frr ? [options.frr] : VERSIONS;

if (options.plot === undefined) {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${cpus().length} cores of ${cpus()[0]?.model}, ${memory}, Node ${process.version}`);
  let misses = 0;
  for (const name of names) for (const frr of versions) misses += await run(name, frr);
  console.log(misses === 0 ? '\nEvery target was met.' : `\nTargets missed: ${misses}.`);
  process.exitCode = misses === 0 ? 0 : 1;
} else {
  const files = names.flatMap((name) => versions.map((frr) => resultFile(name, frr))).filter(existsSync);
  if (files.length === 0) command.error('There are no results to draw. Run the benchmark first.');
  writeFileSync(options.plot, plot(files.map((file) => JSON.parse(readFileSync(file, 'utf8')) as Run)));
}
