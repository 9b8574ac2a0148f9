import { expect, it } from 'vitest';
import {
  parseAsNumber,
  parseDuration,
  parseEndpoint,
  parseTag,
  ValueError,
} from '../../../src/policy/values.js';

const CASES = {
  tag: {
    parse: parseTag,
    good: { '0': 0, '4294967295': 0xffffffff, '0xd000FDE9': 0xd000fde9, '208.0.253.233': 0xd000fde9 },
    bad: ['', '-1', '4294967296', '0x100000000', '010', '0o10', '1e3', '1.5', '1.2.3.256', '0x', '7\n'],
  },
  as: {
    parse: parseAsNumber,
    good: { '0': 0, AS65001: 65001, as65001: 65001, '1.10': 65546, '1.1': 65537, '65535.65535': 0xffffffff },
    bad: ['', 'AS', '-1', '4294967296', '65536.0', '1.65536', '1.01', '065001', '1.2.3', '65,001'],
  },
  duration: {
    parse: parseDuration,
    good: { '0': 0, '500ms': 500, '30s': 30_000, '30 s': 30_000, '1.5m': 90_000, '1h1m1s1ms': 3_661_001 },
    bad: ['', '30', '-1s', 's', '.s', '1.2.3s', '1s1m', '25h', '1d'],
  },
  endpoint: {
    parse: parseEndpoint,
    good: {
      'localhost:1': { host: '127.0.0.1', port: 1 },
      '0.0.0.0:65535': { host: '0.0.0.0', port: 65535 },
    },
    bad: ['127.0.0.1', ':80', '127.0.0.1:0', '127.0.0.1:65536', 'router:80', '[::1]:80'],
  },
};

it.each(Object.entries(CASES))(
  'reads every form of a %s, and nothing else',
  (_name, { parse, good, bad }) => {
    for (const [text, value] of Object.entries(good)) expect(parse(text), text).toEqual(value);
    for (const text of bad) expect(() => parse(text), text).toThrow(ValueError);
  },
);
