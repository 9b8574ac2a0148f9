import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { checkAsPathPattern, matchesAsPath } from '../../../src/net/as-path.js';

it.each([
  ['^64501$', '64501', true],
  ['^64501$', '64501 64502', false],
  ['_64502$', '64501 64502', true],
  ['_4502$', '64501 64502', false],
  ['4502', '64501 64502', true],
  ['_64503_', '64501 {64502,64503}', true],
  ['_65010_', '(65010 65011) 64501', true],
  ['^$', '', true],
  ['^$', '64501', false],
  ['^64501(_64501)*$', '64501 64501 64501', true],
  ['^64501(_[0-9]+){0,2}$', '64501 1 2', true],
  ['^64501(_[0-9]+){0,2}$', '64501 1 2 3', false],
  ['^(_(64501|64502))+$', '64502 64501', true],
  ['\\{', '1 {2,3}', true],
])('%s on %j is %s', (pattern, path, matches) => {
  checkAsPathPattern(pattern);
  expect(matchesAsPath(pattern, path)).toBe(matches);
});

it.each([
  ['1\nend', 'may hold only'],
  ['\\d+', 'may hold only'],
  ['1| 2', 'pipe'],
  ['1  2', 'double space'],
  ['1 ', 'trailing'],
  ['', 'empty alternative'],
  ['(1|)', 'empty alternative'],
  ['(1)\\1', 'only before'],
  ['1+?', 'stray ?'],
  ['1{,2}', 'stray {'],
  ['_*', 'can match nothing'],
  ['^*', 'repeats ^'],
  ['[_1]', 'between [ and ]'],
  ['[]1]', 'between [ and ]'],
  ['[9-0]', 'backward'],
  ['(1', 'never closed'],
  ['1)', 'never opened'],
  ['1{3,2}', 'count'],
  ['1{256}', 'count'],
  ['(1{200}){200}', 'written out'],
  ['([0-9]+)+$', 'many ways'],
  ['(1|11)*$', 'many ways'],
  ['(.+_)*1', 'many ways'],
  ['(_[0-9]+[0-9]+)*$', 'many ways'],
  ['(_(1|1))*$', 'many ways'],
  ['1'.repeat(201), 'over 200'],
])('refuses %j', (pattern, reason) => {
  expect(() => checkAsPathPattern(pattern)).toThrow(reason);
});

it('finishes where backtracking never would', () => {
  expect(matchesAsPath(`${'.*'.repeat(99)}2`, '11111 '.repeat(250))).toBe(false);
});

const PATHS = ['', '1', '12', '1 2', '2 1 1', '11 21 2', '1 {1,2}', '(2 1) 12'];
const PIECES = [
  '1',
  '2',
  '12',
  ' ',
  '_',
  '^',
  '$',
  '.',
  '*',
  '+',
  '?',
  '|',
  '(',
  ')',
  '[0-1]',
  '[^2]',
  '{2}',
  '{0,2}',
  '\\{',
  '(_1)',
  '(1|2)',
];

function accepted(pattern) {
  try {
    checkAsPathPattern(pattern);
    return true;
  } catch {
    return false;
  }
}

const patterns = fc
  .sample(fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 7 }), { seed: 1745, numRuns: 4000 })
  .map((pieces) => pieces.join(''))
  .filter(accepted);
const expand = (pattern) => pattern.replaceAll('_', '(^|[,{}() ]|$)');
const ours = (pattern) => PATHS.filter((path) => matchesAsPath(pattern, path));

it('agrees with JavaScript on what it accepts', () => {
  expect(patterns.length).toBeGreaterThan(1000);
  for (const pattern of patterns) {
    expect(ours(pattern), pattern).toEqual(PATHS.filter((path) => new RegExp(expand(pattern)).test(path)));
  }
});

// Bash's =~ is the C library's regcomp and regexec, which is what bgpd calls.
it.runIf(process.platform === 'linux')('agrees with the C library on what it accepts', () => {
  const script = 'while IFS= read -r re; do for path; do [[ $path =~ $re ]]; printf $?; done; echo; done';
  const input = `${patterns.map(expand).join('\n')}\n`;
  const verdicts = spawnSync('bash', ['-c', script, 'bash', ...PATHS], {
    input,
    encoding: 'utf8',
    timeout: 20_000,
  }).stdout.split('\n');
  patterns.forEach((pattern, index) => {
    expect(PATHS.map((path) => (matchesAsPath(pattern, path) ? 0 : 1)).join(''), pattern).toBe(
      verdicts[index],
    );
  });
});
