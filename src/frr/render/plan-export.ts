import type { Desired } from '../../rules/evaluate.js';
import { mapOnLine } from '../config/parse.js';
import { calls } from '../objects.js';
import type { Capabilities } from '../version.js';
import type { Draft } from './draft.js';
import { exitMap, exportMap } from './export-map.js';
import { AGGREGATE_STEM, EXIT_MAP, EXPORT_MAP } from './names.js';
import { NOTHING, objectSteps, type Stages } from './steps.js';

const REDISTRIBUTE_OSPF = { daemon: 'bgpd', key: 'redistribute ospf' };

function planAggregates(draft: Draft, { aggregates }: Desired): Stages {
  const sealed = draft.sealed('bgpd', AGGREGATE_STEM);
  const lines = aggregates.flatMap(({ prefix, attributes: { origin, med } }) => {
    const attachment = { daemon: 'bgpd', key: `aggregate-address ${prefix.text}` };
    const theirs = draft.theirs(attachment);
    if (theirs !== undefined) {
      // Replacing it could set free the more specific BGP routes that it suppresses.
      draft.refuse(
        attachment,
        `The aggregate ${prefix.text} is not enforced, because bgpd has the operator's line "${theirs}".`,
        'Remove that line.',
      );
      return [];
    }
    const map = sealed.routeMap([{ action: 'permit', clauses: med === 0 ? [] : [`set metric ${med}`] }]);
    return draft.claim(attachment, `${attachment.key} route-map ${map} origin ${origin}`);
  });
  return { objects: objectSteps('bgpd', sealed.edits), lines };
}

export function planExport(draft: Draft, desired: Desired, capabilities: Capabilities): Stages {
  const { internal, rules } = desired.policy.export;
  if (!internal && rules.length === 0 && draft.theirs(REDISTRIBUTE_OSPF) === undefined) return NOTHING;
  if (!draft.mayReplace(REDISTRIBUTE_OSPF, 'Export')) return NOTHING;

  const { additions, removals, more } = draft.slots('bgpd', exportMap(desired, capabilities));
  const aggregates = planAggregates(draft, desired);
  // bgpd keeps a `metric` on the line whatever we enter. The map's own MED overrides it.
  const metric = / metric \d+/.exec(draft.current(REDISTRIBUTE_OSPF) ?? '')?.[0] ?? '';
  // Attaching a half-built map would withdraw routes that both the old line and the policy permit.
  const attach = more
    ? []
    : draft.claim(REDISTRIBUTE_OSPF, `redistribute ospf${metric} route-map ${EXPORT_MAP}`);
  draft.leave(REDISTRIBUTE_OSPF);
  return {
    objects: [...objectSteps('bgpd', [...additions, ...removals]), ...aggregates.objects],
    lines: [...attach, ...aggregates.lines],
  };
}

export function planExits(draft: Draft, desired: Desired): Stages {
  if (!desired.policy.export.followOspfExit) return NOTHING;
  const { additions, removals } = draft.slots('bgpd', exitMap(desired));
  const inbound = (name: string): { daemon: string; key: string } => ({
    daemon: 'bgpd',
    key: `neighbor ${name} route-map in`,
  });

  // A dynamic peer has no configuration of its own, only its group's.
  const internal = desired.facts.peers.filter((peer) => !peer.external);
  const targets = new Map(
    internal.map((peer) => [peer.dynamic ? (peer.group ?? peer.name) : peer.name, peer.group]),
  );
  const lines = [...targets].flatMap(([name, group]) => {
    const theirs =
      draft.theirs(inbound(name)) ?? (group === undefined ? undefined : draft.theirs(inbound(group)));
    const theirMap = mapOnLine(theirs);
    if (theirMap === undefined)
      return draft.claim(inbound(name), `neighbor ${name} route-map ${EXIT_MAP} in`);
    if (!calls(draft.config('bgpd').routeMaps.get(theirMap), EXIT_MAP)) {
      draft.refuse(
        inbound(name),
        `Section 3 is not enforced for ${name}, because bgpd has the operator's line "${theirs ?? ''}".`,
        `Add "call ${EXIT_MAP}" to each permit entry of route-map ${theirMap}.`,
      );
    }
    return [];
  });
  return { objects: objectSteps('bgpd', [...additions, ...removals]), lines };
}
