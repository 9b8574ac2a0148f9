import type { Context } from './context.js';
import { pathFrom } from './exits.js';
import { localAses } from './export.js';
import type { Violation } from './findings.js';
import { ENFORCE_IMPORT } from './import-audit.js';
import { domainOf, shapeOf, tagForDomain, type ImportDecision } from './import.js';
import { bestPath, peerNamed, type BgpPath, type ExternalLsa, type PrefixState } from './state.js';
import { classOf, formatTag, MAX_TAG_AS, tagDefect, tagInWords } from './tag.js';

/** RFC 1745 section 4.3, read backwards. Claiming less than a tag could is no lie. */
function standsFor(tag: number, path: BgpPath, neighborAs: number | undefined): boolean {
  const as = tag & MAX_TAG_AS;
  switch (classOf(tag)) {
    case '8':
    case 'C':
      return path.asPath.length === 0;
    case '9':
      return shapeOf(path, as) === 'one-hop-egp';
    case 'D':
      return shapeOf(path, as) === 'one-hop-igp';
    case 'A':
    case 'E':
      // These are never exported, and RFC 1364 sections 4.4.3 and 4.4.6 let them leave the AS out.
      return neighborAs === undefined || as === 0 || as === neighborAs;
    default:
      return true;
  }
}

function describePath(path: BgpPath): string {
  const communities = path.hasCommunities ? ', with communities' : '';
  return `path ${path.asPath.join(' ') || 'empty'}, ORIGIN ${path.origin.toUpperCase()}${communities}`;
}

function mismatch(
  state: PrefixState,
  lsa: ExternalLsa,
  truth: string,
  expected: string,
  mend: string,
): Violation {
  return {
    rule: 'tag-mismatch',
    prefix: state.prefix.text,
    subject: lsa.advertisingRouter,
    problem: `${lsa.advertisingRouter} tags ${state.prefix.text} as ${formatTag(lsa.tag)}, but ${truth}. Other borders build their advertisement from that tag.`,
    mend,
    expected,
    actual: tagInWords(lsa.tag),
    pacing: 'local',
  };
}

export function auditOwnTag(
  { policy, facts }: Context,
  state: PrefixState,
  lsa: ExternalLsa,
  decision: ImportDecision | undefined,
): Violation[] {
  // Nothing may be inferred from a manual tag (section 4.2), so one is as good as another.
  const differs = (wanted: number): boolean =>
    wanted !== lsa.tag && (classOf(wanted) !== 'manual' || classOf(lsa.tag) !== 'manual');

  const domain = state.rib && domainOf(policy.domains, state.rib);
  if (domain) {
    const wanted = tagForDomain(domain, policy.import);
    const mend = `Run asbrd in enforce mode, or mend the route-map on "redistribute ${domain.protocol}".`;
    const truth = `its ${domain.protocol} domain calls for ${tagInWords(wanted)}`;
    return differs(wanted) ? [mismatch(state, lsa, truth, tagInWords(wanted), mend)] : [];
  }

  const path = bestPath(state);
  if (state.rib?.protocol !== 'bgp' || !path) return [];
  const wanted = decision?.kind === 'import' ? decision.outcome.tag : undefined;
  const neighborAs = path.source === 'ebgp' ? peerNamed(facts, path.peer)?.as : undefined;
  if (wanted === undefined ? standsFor(lsa.tag, path, neighborAs) : !differs(wanted)) return [];
  const expected = wanted === undefined ? `a tag for ${describePath(path)}` : tagInWords(wanted);
  const mend =
    wanted === undefined
      ? ENFORCE_IMPORT
      : `Give it "set tag ${wanted}" in the route-map on "redistribute bgp", or run asbrd in enforce mode.`;
  return [mismatch(state, lsa, `the BGP route has ${describePath(path)}`, expected, mend)];
}

/** Every LSA's tag for its form, and other borders' tags against the paths that they send us by iBGP. */
export function auditFloodedTags({ facts }: Context, state: PrefixState): Violation[] {
  return state.lsas.flatMap((lsa): Violation[] => {
    const router = lsa.advertisingRouter;
    const defect = tagDefect(lsa.tag, localAses(facts));
    if (defect) {
      return [
        {
          rule: 'tag-invalid',
          prefix: state.prefix.text,
          subject: router,
          problem: `${router} tags ${state.prefix.text} as ${formatTag(lsa.tag)}, but ${defect}. The route may not be exported.`,
          mend: `On ${router}, use a manual tag (below 0x80000000) or one from "asbrd tag encode".`,
          expected: 'a valid tag',
          actual: tagInWords(lsa.tag),
        },
      ];
    }
    const received = pathFrom(state, router);
    // An empty path is that border's own origination, and communities may have been added inside the AS.
    const path = received?.asPath.length ? { ...received, hasCommunities: false } : undefined;
    if (!path || standsFor(lsa.tag, path, path.asPath[0])) return [];
    const truth = `its iBGP route has ${describePath(path)}`;
    const mend = `Mend the route-map on "redistribute bgp" at ${router}, or run asbrd there in enforce mode.`;
    return [{ ...mismatch(state, lsa, truth, `a tag for ${describePath(path)}`, mend), pacing: 'flooded' }];
  });
}
