export class AsPathError extends Error {}

export type Pattern =
  | { readonly kind: 'start' | 'end' | 'boundary' }
  | { readonly kind: 'character'; readonly set: string; readonly negated: boolean }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Pattern[] }
  | { readonly kind: 'repeat'; readonly body: Pattern; readonly min: number; readonly max: number };

/** RE_DUP_MAX, the largest count that POSIX guarantees. */
const MAX_COUNT = 255;
const SPECIAL = '^|[]{}()$*+.?\\';
const SHORT_REPEATS = new Map([
  ['*', { min: 0, max: Infinity }],
  ['+', { min: 1, max: Infinity }],
  ['?', { min: 0, max: 1 }],
]);

/** Reads the part of POSIX ERE on which glibc, PCRE and JavaScript agree, with FRR's `_`. */
export function parsePattern(text: string): Pattern {
  let rest = text;

  function fail(reason: string): never {
    throw new AsPathError(`${reason} (at character ${Math.max(1, text.length - rest.length)})`);
  }

  function take(expected: RegExp): RegExpExecArray | null {
    const match = expected.exec(rest);
    rest = rest.slice(match?.[0].length ?? 0);
    return match;
  }

  function choice(): Pattern {
    const first = sequence();
    const parts = [first];
    while (take(/^\|/)) parts.push(sequence());
    return parts.length === 1 ? first : { kind: 'choice', parts };
  }

  function sequence(): Pattern {
    const parts: Pattern[] = [];
    while (/^[^|)]/.test(rest)) parts.push(repeated(atom()));
    if (parts.length === 0) fail('has an empty alternative; the empty path is ^$');
    return { kind: 'sequence', parts };
  }

  function atom(): Pattern {
    const character = take(/^./s)?.[0] ?? '';
    if (character === '^') return { kind: 'start' };
    if (character === '$') return { kind: 'end' };
    if (character === '_') return { kind: 'boundary' };
    if (character === '.') return { kind: 'character', set: '', negated: true };
    if (character === '[') return bracket();
    if (character === '(') {
      const group = choice();
      return take(/^\)/) ? group : fail('has a ( that is never closed');
    }
    if (character === '\\') {
      const escaped = take(/^./s)?.[0];
      if (!escaped || !SPECIAL.includes(escaped)) fail(`may use \\ only before one of ${SPECIAL}`);
      return { kind: 'character', set: escaped, negated: false };
    }
    if (SPECIAL.includes(character)) fail(`has a stray ${character}; write \\${character} for the character`);
    return { kind: 'character', set: character, negated: false };
  }

  function bracket(): Pattern {
    const negated = take(/^\^/) !== null;
    // FRR expands _ even in here, and dialects disagree about \, [ and a leading ].
    const members = take(/^((?:\d-\d|[\d,{}() ])+)\]/)?.[1];
    if (!members) fail('may hold only digits, ranges such as 0-9, spaces and ,{}() between [ and ]');
    const set = members.replace(/(\d)-(\d)/g, (range, low: string, high: string) =>
      low > high ? fail(`has the backward range ${range}`) : '0123456789'.slice(+low, +high + 1),
    );
    return { kind: 'character', set, negated };
  }

  function repeated(body: Pattern): Pattern {
    const match = take(/^(?:[*+?]|\{(\d+)(,(\d*))?\})/);
    if (!match) return body;
    if (body.kind === 'start' || body.kind === 'end') fail('repeats ^ or $');
    const short = SHORT_REPEATS.get(match[0]);
    if (short) return { kind: 'repeat', body, ...short };
    const min = Number(match[1]);
    const max = match[3] === '' ? Infinity : Number(match[3] ?? min);
    if (min > max || (match[3] ? max : min) > MAX_COUNT) {
      fail(`has the count ${match[0]}; counts rise, up to ${MAX_COUNT}`);
    }
    return { kind: 'repeat', body, min, max };
  }

  const pattern = choice();
  return take(/^\)/) ? fail('has a ) that was never opened') : pattern;
}
