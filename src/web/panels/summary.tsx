import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { RaisedFinding, Status } from '../../agent/view.js';
import { CROSSING_STATES, type CrossingState } from '../../rules/crossing.js';
import { counted, formatCount } from '../format.js';
import type { Row } from '../rows.js';
import type { Tone } from '../widgets.js';

interface Props {
  readonly status: Status;
  readonly findings: readonly Row<RaisedFinding>[];
  readonly live: boolean;
}

interface Verdict {
  readonly tone: Tone;
  readonly icon: string;
  readonly title: string;
  readonly detail: string;
}

const TICK = 'M7 12.5l3.5 3.5L17 9';
const EXCLAMATION = 'M12 6.5v6.5m0 4v.01';
const DASH = 'M8 12h8';

export function Summary(props: Props): VNode {
  const { mode, localAs, routerId, frrVersion, routeCounts } = props.status;
  const { tone, icon, title, detail } = verdictOf(props);
  const mismatch = routerId?.ospf !== routerId?.bgp;
  useEffect(() => {
    document.title = [title, routerId?.ospf, 'asbrd'].filter(Boolean).join(' · ');
  }, [title, routerId?.ospf]);
  return (
    <section class="panel summary" aria-label="Compliance">
      <div class={`verdict ${tone}`}>
        <svg viewBox="0 0 24 24" aria-hidden="true">
          <path d={icon} />
        </svg>
        <div>
          <h2 aria-live="polite">{title}</h2>
          <p class="muted">{detail}</p>
        </div>
      </div>
      <Flow title="OSPF → BGP" verb="exported" counts={routeCounts.export} />
      <Flow title="BGP → OSPF" verb="imported" counts={routeCounts.import} />
      <dl class="facts">
        <Fact name="Mode" value={mode} />
        <Fact name="AS" value={localAs} />
        <Fact name="OSPF router ID" value={routerId?.ospf} wrong={mismatch} />
        <Fact name="BGP identifier" value={routerId?.bgp} wrong={mismatch} />
        <Fact name="FRR" value={frrVersion} />
      </dl>
    </section>
  );
}

function verdictOf({ status, findings, live }: Props): Verdict {
  if (!live || status.compliant === null) {
    const why = status.routerId
      ? 'A possible error is being confirmed.'
      : 'The router cannot be read. See the sources.';
    const detail = live ? why : 'There is no word from the agent.';
    return { tone: 'quiet', icon: DASH, title: 'Unknown', detail };
  }
  const errors = findings.filter(({ value }) => value.severity === 'error').length;
  const rfc = status.profile.replace('rfc', 'RFC ');
  const detail = `${counted(errors, 'error')} and ${counted(findings.length - errors, 'warning')} under ${rfc}`;
  return status.compliant
    ? { tone: 'good', icon: TICK, title: 'Compliant', detail }
    : { tone: 'bad', icon: EXCLAMATION, title: 'Not compliant', detail };
}

function Flow(props: {
  title: string;
  verb: string;
  counts: Readonly<Record<CrossingState, number>>;
}): VNode {
  const { title, verb, counts } = props;
  return (
    <div class="flow">
      <h3>{title}</h3>
      <p>
        <strong>{formatCount(counts.active + counts.leaked)}</strong> {verb}
      </p>
      <ul>
        {CROSSING_STATES.filter((state) => state !== 'active' && counts[state] > 0).map((state) => (
          <li key={state} class={state === 'leaked' ? 'wrong' : 'muted'}>
            {formatCount(counts[state])} {state}
          </li>
        ))}
      </ul>
    </div>
  );
}

function Fact({ name, value, wrong }: { name: string; value?: string | number; wrong?: boolean }): VNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd class={wrong ? 'wrong' : undefined}>{value ?? 'unknown'}</dd>
    </div>
  );
}
