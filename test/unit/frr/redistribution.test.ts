import { expect, it } from 'vitest';
import { parseConfig } from '../../../src/frr/config/parse.js';
import { redistributionIntoOspf } from '../../../src/frr/config/redistribution.js';

const LISTED = 'route-map M permit 10\n match ip address prefix-list L\nexit';

it.each([
  ['an empty entry', 'route-map M permit 10\nexit', true],
  [
    'a catch-all after a list',
    `ip prefix-list L seq 5 permit 20.0.0.0/8\n${LISTED}\nroute-map M permit 20\nexit`,
    true,
  ],
  ['a list of everything', `ip prefix-list L seq 5 permit 0.0.0.0/0 le 32\n${LISTED}`, true],
  ['a list of everything but the default', `ip prefix-list L seq 5 permit 0.0.0.0/0 ge 1\n${LISTED}`, true],
  ['a list', `ip prefix-list L seq 5 permit 20.0.0.0/8\n${LISTED}`, false],
  ['a tag', 'route-map M permit 10\n match tag 7\nexit', false],
  ['a denial first', 'route-map M deny 10\n match tag 7\nexit\nroute-map M permit 20\nexit', false],
  ['a missing map', '', false],
])('judges %s', (_title, objects, unfiltered) => {
  const config = parseConfig(
    `frr version 8.4.4\nrouter ospf\n redistribute bgp route-map M\nexit\n${objects}\n`,
  );
  expect(redistributionIntoOspf(config, config).map((line) => line.unfiltered !== undefined)).toEqual([
    unfiltered,
  ]);
});
