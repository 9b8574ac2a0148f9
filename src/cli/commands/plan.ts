import { Survey } from '../../agent/survey.js';
import { previewPlan } from '../../frr/render/preview.js';
import { JournalFile } from '../../frr/journal.js';
import { comparePrefixes, parsePrefix } from '../../net/prefix.js';
import type { Crossing } from '../../rules/crossing.js';
import { toFinding, type Finding } from '../../rules/findings.js';
import { plural } from '../../serve/plural.js';
import { describeFindings } from '../findings.js';
import { requirePolicy, type CommonOptions } from '../options.js';
import { describeCommands, DESTINATIONS, paint, print, printable, printJson, table } from '../output.js';

interface RouteChange extends Pick<Crossing, 'direction' | 'prefix' | 'reason'> {
  readonly change: 'appear' | 'change' | 'vanish';
  readonly from?: string;
  readonly to?: string;
}

interface PlanReport {
  readonly commands: readonly { readonly daemon: string; readonly lines: readonly string[] }[];
  readonly routes: readonly RouteChange[];
  /** What enforce mode would refuse to do. */
  readonly findings: readonly Finding[];
}

const MARKS = { appear: ['green', '+'], change: ['yellow', '~'], vanish: ['red', '-'] } as const;

function changeOf({
  direction,
  prefix,
  state,
  reason,
  attributes: to,
  actualAttributes: from,
}: Crossing): RouteChange[] {
  const route = { direction, prefix, reason, from, to };
  if (state === 'leaked') return [{ ...route, change: 'vanish' }];
  if (state === 'pending' || state === 'held') return [{ ...route, change: 'appear' }];
  return state === 'active' && from !== undefined ? [{ ...route, change: 'change' }] : [];
}

async function planReport(survey: Survey): Promise<PlanReport> {
  const { policy, configs } = survey.mirror;
  const verdict = survey.verdict();
  const installation = {
    configs: configs.all,
    journal: await new JournalFile(policy.stateDir).load(),
    interrupted: true,
  };
  const { commands, refusals, governs } = previewPlan(
    verdict.desired,
    installation,
    survey.identity.capabilities,
  );
  const limit = verdict.violations.filter(({ rule }) => rule === 'import-limit');
  const { admittedImports } = verdict.desired;
  const admitted = admittedImports && new Set(admittedImports.map(({ prefix }) => prefix.text));
  const routes = verdict.crossings
    .filter((crossing) => governs[crossing.source === 'default' ? 'default' : crossing.direction])
    .filter(
      ({ direction, state, prefix }) =>
        direction === 'export' || state !== 'pending' || (admitted?.has(prefix) ?? true),
    )
    .flatMap(changeOf)
    .map((change) => ({ change, prefix: parsePrefix(change.prefix) }))
    .sort(
      (a, b) => a.change.direction.localeCompare(b.change.direction) || comparePrefixes(a.prefix, b.prefix),
    )
    .map(({ change }) => change);
  return {
    commands,
    routes,
    findings: [...refusals, ...limit].map((violation) => toFinding(violation, policy.profile)),
  };
}

function describeRouteChanges(routes: readonly RouteChange[]): string[] {
  return table(
    routes.map(({ change, direction, prefix, from, to, reason }) => {
      const [style, mark] = MARKS[change];
      const attributes = [from, to].filter((text) => text !== undefined).join(' -> ');
      return [
        paint(style, `${mark} ${change}`),
        DESTINATIONS[direction],
        prefix,
        printable(attributes),
        paint('dim', reason),
      ];
    }),
    '  ',
  );
}

function tallyOf(routes: readonly RouteChange[]): string {
  const count = (change: RouteChange['change']): number =>
    routes.filter((route) => route.change === change).length;
  return `${plural(count('appear'), 'route')} would appear, ${count('change')} change and ${count('vanish')} vanish.`;
}

export async function plan(options: CommonOptions): Promise<void> {
  const report = await Survey.of(await requirePolicy(options), planReport);
  if (options.json) return printJson(report);
  const { commands, routes, findings } = report;
  print(
    describeCommands(commands),
    routes.length > 0 ? [paint('bold', 'Routes'), ...describeRouteChanges(routes), ''] : [],
    describeFindings(findings),
    `${commands.length === 0 ? 'Enforce mode would send nothing.' : 'Nothing was sent.'} ${tallyOf(routes)}`,
  );
}
