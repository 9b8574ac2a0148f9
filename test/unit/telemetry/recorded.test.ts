import { describe, expect, it } from 'vitest';
import { connection, NOTHING, recorded } from './wire.js';

const EXTERNAL = '198.51.100.0/25';
const IMPORTED = '198.51.100.128/25';
const interest = {
  wantsPrefix: (address) => address >>> 8 === 0xc63364,
  wantsPath: (peerAs, originAs) => peerAs === 64501 && originAs === 4200000007,
};

/** The steps that signal something, each with its signals in sorted order. */
function play(version, stream, wanted = interest) {
  const feed = connection(stream, wanted);
  const steps = Object.entries(recorded(version, stream)).map(([step, frames]) => [
    step,
    feed(...frames).sort(),
  ]);
  return Object.fromEntries(steps.filter(([, signals]) => signals.length > 0));
}

describe.each(['8.4.4', '10.3'])('what FRR %s sent', (version) => {
  it('over the OSPF API gives one signal a change, and none for a refresh', () => {
    const own = ['192.0.2.0/24', IMPORTED, '203.0.113.0/24'].map(
      (prefix) => `external-lsa ${prefix} 10.0.0.1`,
    );
    expect(play(version, 'ospf-api')).toEqual({
      'external announced': [`external-lsa ${EXTERNAL} 10.0.0.10`],
      'external retagged': [`external-lsa ${EXTERNAL} 10.0.0.10`],
      'external flushed': [`external-lsa ${EXTERNAL} 10.0.0.10 withdrawn`],
      'bgp announced': own,
      removal: own.map((signal) => `${signal} withdrawn`),
    });
  });

  it('over FPM gives every OSPF route and the wanted others, and a replace is no withdrawal', () => {
    const ospf = {
      'external announced': [`fib-route ${EXTERNAL} ospf`],
      'external retagged': [`fib-route ${EXTERNAL} ospf`],
      'external flushed': [`fib-route ${EXTERNAL} ospf withdrawn`],
    };
    expect(play(version, 'fpm', NOTHING)).toEqual(ospf);
    expect(play(version, 'fpm')).toEqual({
      ...ospf,
      'bgp announced': [`fib-route ${IMPORTED}`],
      'bgp withdrawn': [`fib-route ${IMPORTED} withdrawn`],
    });
  });

  it('over BMP gives the wanted routes, and each change of a session once', () => {
    const locRib = (signal) => (version === '10.3' ? [`best-path ${signal}`] : []);
    expect(play(version, 'bmp')).toEqual({
      start: ['bgp-peer', 'bgp-peer'],
      ...(version === '10.3' && {
        'external announced': locRib(EXTERNAL),
        'external retagged': locRib(EXTERNAL),
        'external flushed': locRib(`${EXTERNAL} withdrawn`),
      }),
      'bgp announced': [...locRib(IMPORTED), `bgp-route ${IMPORTED}`, 'bgp-route 203.0.113.0/24'],
      'bgp withdrawn': [...locRib(`${IMPORTED} withdrawn`), `bgp-route ${IMPORTED}`],
      'session down': ['bgp-peer'],
    });
  });
});
