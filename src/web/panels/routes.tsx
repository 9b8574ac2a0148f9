import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { CROSSING_STATES, DIRECTIONS, type Crossing, type CrossingState } from '../../rules/crossing.js';
import { formatTag } from '../../rules/tag.js';
import type { RouteRow } from '../router-state.js';
import { search } from '../rows.js';
import { Badge, Choice, Panel, SearchBox, usePage, type Tone } from '../widgets.js';

const PAGE_SIZE = 50;
const COLUMNS = ['Prefix', 'Direction', 'State', 'Source', 'Tag', 'Crosses with', 'Why'];
const TONES: Record<CrossingState, Tone> = {
  active: 'good',
  pending: 'warn',
  held: 'info',
  aggregated: 'info',
  denied: 'quiet',
  leaked: 'bad',
};

export function Routes({ rows }: { rows: readonly RouteRow[] }): VNode {
  const [query, setQuery] = useState('');
  const [direction, setDirection] = useState('');
  const [state, setState] = useState('');
  const matching = useMemo(
    () =>
      search(rows, query).filter(
        ({ value }) => (!direction || value.direction === direction) && (!state || value.state === state),
      ),
    [rows, query, direction, state],
  );
  const { shown, pager } = usePage(matching, PAGE_SIZE, `${direction} ${state} ${query}`);
  const tools = (
    <>
      <SearchBox label="Search routes" hint="Prefix, address, AS or tag" onQuery={setQuery} />
      <Choice label="Direction" any="Both directions" options={DIRECTIONS} onChoice={setDirection} />
      <Choice label="State" any="Any state" options={CROSSING_STATES} onChoice={setState} />
    </>
  );
  return (
    <Panel title="Routes" tools={tools}>
      {shown.length === 0 ? (
        <p class="empty">{rows.length > 0 ? 'No route matches.' : 'No route is at the border.'}</p>
      ) : (
        <table class="routes">
          <thead>
            <tr>
              {COLUMNS.map((name) => (
                <th key={name} scope="col">
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map(({ key, value }) => (
              <Route key={key} route={value} />
            ))}
          </tbody>
        </table>
      )}
      {pager}
    </Panel>
  );
}

function Route({ route }: { route: Crossing }): VNode {
  const { prefix, direction, state, source, tag, tagMeaning, attributes, actualAttributes, reason } = route;
  return (
    <tr>
      <th scope="row">
        <code>{prefix}</code>
      </th>
      <td>{direction}</td>
      <td>
        <Badge tone={TONES[state]}>{state}</Badge>
      </td>
      <td>{source}</td>
      <td class="prose">
        {tag !== undefined && <code title={`${tag} in decimal`}>{formatTag(tag)}</code>}
        {tagMeaning && <small class="muted">{tagMeaning}</small>}
      </td>
      <td class="prose">
        {attributes}
        {actualAttributes && <small class="wrong">now {actualAttributes}</small>}
      </td>
      <td class="prose muted">{reason}</td>
    </tr>
  );
}
