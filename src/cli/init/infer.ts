import { mapOnLine, type DaemonConfig } from '../../frr/config/parse.js';
import { inOrder, isOwn } from '../../frr/objects.js';
import { attachmentsOf } from '../../frr/render/attachments.js';
import { comparePrefixes, DEFAULT_ROUTE } from '../../net/prefix.js';
import type { Policy } from '../../policy/types.js';
import { exportedPath } from '../../rules/export-audit.js';
import { attributesOfRoute, forbiddenBecause, sourceOf } from '../../rules/export.js';
import {
  bestPath,
  isExternal,
  ownLsa,
  type ExternalLsa,
  type PrefixState,
  type RouterFacts,
  type RouterState,
} from '../../rules/state.js';
import { classOf } from '../../rules/tag.js';

/** A route that crosses today and that no policy may let cross. */
export interface LeftOut {
  readonly direction: 'export' | 'import';
  readonly prefix: string;
  readonly reason: string;
}

/** The sections of a policy file, in the file's own terms. */
export interface Inference {
  readonly export: { readonly internal?: true; readonly rules: readonly object[] };
  readonly import: { readonly rules: readonly object[] } & Record<string, unknown>;
  readonly takeOver: boolean;
  readonly leftOut: readonly LeftOut[];
  readonly notes: readonly string[];
}

/** What the policy can say of a route. Other effects of an operator's map would be lost in taking over. */
const REPRODUCED = /^(match |description |on-match |continue|set (metric|metric-type|tag|origin) )/;

function clausesOf(config: DaemonConfig, line: string | undefined): string[] {
  return inOrder(config.routeMaps.get(mapOnLine(line) ?? '')).flatMap(({ clauses }) => clauses);
}

function inferExport(
  routes: readonly PrefixState[],
  facts: RouterFacts,
  policy: Policy,
  bgpd: DaemonConfig,
): Pick<Inference, 'export' | 'leftOut'> {
  const redistribution = facts.intoBgp.find(({ protocol }) => protocol === 'ospf');
  const line = redistribution?.line ?? '';
  // Otherwise the MED is only the OSPF cost leaking through.
  const choseMed =
    / metric /.test(line) || clausesOf(bgpd, line).some((clause) => clause.startsWith('set metric '));
  const internal = redistribution?.unfiltered !== undefined && !choseMed;
  const rules: object[] = [];
  const leftOut: LeftOut[] = [];
  for (const state of routes) {
    const { ospf, prefix } = state;
    const path = exportedPath(state, facts);
    if (!ospf || !path) continue;
    if (!attributesOfRoute(ospf, policy.profile, facts)) {
      leftOut.push({ direction: 'export', prefix: prefix.text, reason: forbiddenBecause(ospf.tag, facts) });
    } else if (!internal || isExternal(ospf) || prefix.length === 0) {
      rules.push({
        prefix: prefix.text,
        ...(isExternal(ospf) && { from: [sourceOf(ospf)] }),
        ...(choseMed && path.med && { med: path.med }),
      });
    }
  }
  return { export: { ...(internal && { internal }), rules }, leftOut };
}

const metricsOf = (lsa: ExternalLsa): object => ({
  cost: Math.max(lsa.metric, 1),
  metricType: lsa.metricType,
});

function tagSettings(tags: readonly number[]): object {
  const [first = 0] = tags;
  if (tags.some((tag) => classOf(tag) !== 'manual')) return { automaticTags: true };
  return first !== 0 && tags.every((tag) => tag === first) ? { localInfo: first } : {};
}

function inferImport(
  routes: readonly PrefixState[],
  facts: RouterFacts,
  policy: Policy,
): Pick<Inference, 'import' | 'leftOut' | 'notes'> {
  const rules: object[] = [];
  const tuples: object[] = [];
  const tags: number[] = [];
  const leftOut: LeftOut[] = [];
  const notes: string[] = [];
  for (const state of routes) {
    const lsa = ownLsa(state, facts);
    const source = bestPath(state)?.source;
    const prefix = state.prefix.text;
    if (!lsa) continue;
    if (prefix === DEFAULT_ROUTE.text) {
      if (source === 'ebgp') tuples.push({ prefix, ...metricsOf(lsa) });
      else
        notes.push(
          'The default route that this router originates stays, and is reported, until an import.default tuple says what it stands for.',
        );
    } else if (state.rib?.protocol === 'bgp' && source === 'ebgp') {
      rules.push({ prefix, ...metricsOf(lsa) });
      tags.push(lsa.tag);
    } else if (state.rib?.protocol === 'bgp') {
      const reason =
        source === 'ibgp'
          ? 'iBGP routes are never imported'
          : 'bgpd originates it, and only eBGP routes are imported';
      leftOut.push({ direction: 'import', prefix, reason });
    }
  }
  const limit = rules.length > policy.import.maxRoutes && { maxRoutes: rules.length };
  return {
    import: { ...tagSettings(tags), ...limit, rules, ...(tuples.length > 0 && { default: tuples }) },
    leftOut,
    notes,
  };
}

/** Taking over is proposed only where the policy reproduces all that the operator's maps do. */
function inferTakeOver(configs: ReadonlyMap<string, DaemonConfig>): Pick<Inference, 'takeOver' | 'notes'> {
  const needed = ['redistribute ospf', 'redistribute bgp', 'table-map'];
  const theirs = [...configs].flatMap(([daemon, config]) =>
    [...attachmentsOf(daemon, config)]
      .filter(
        ([key, line]) => needed.includes(key) && mapOnLine(line) !== undefined && !isOwn(mapOnLine(line)),
      )
      // A table-map is called from ours, and so keeps its effect.
      .map(([key, line]) => ({
        line,
        lost: key === 'table-map' ? [] : clausesOf(config, line).filter((clause) => !REPRODUCED.test(clause)),
      })),
  );
  const lossy = theirs.filter(({ lost }) => lost.length > 0);
  if (theirs.length === 0) return { takeOver: false, notes: [] };
  if (lossy.length === 0) {
    const lines = theirs.map(({ line }) => `"${line}"`).join(' and ');
    return {
      takeOver: true,
      notes: [`frr.takeOver is set, so enforce mode replaces ${lines}. "asbrd detach" puts that back.`],
    };
  }
  const notes = lossy.map(
    ({ line, lost }) =>
      `Enforce mode will refuse "${line}": the policy cannot do its "${[...new Set(lost)].join('", "')}". Move that to a neighbour's route-map, then set frr.takeOver.`,
  );
  return { takeOver: false, notes };
}

export function inferPolicy(
  { facts, prefixes }: RouterState,
  policy: Policy,
  configs: ReadonlyMap<string, DaemonConfig>,
  bgpd: DaemonConfig,
): Inference {
  const routes = [...prefixes.values()].sort((a, b) => comparePrefixes(a.prefix, b.prefix));
  const exported = inferExport(routes, facts, policy, bgpd);
  const imported = inferImport(routes, facts, policy);
  const { takeOver, notes } = inferTakeOver(configs);
  return {
    export: exported.export,
    import: imported.import,
    takeOver,
    leftOut: [...exported.leftOut, ...imported.leftOut],
    notes: [...notes, ...imported.notes],
  };
}
