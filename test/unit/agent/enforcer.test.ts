import { describe, expect, it } from 'vitest';
import { Bench, desire } from '../frr/plan-bench.js';

const ROUTES = [0, 1].map((n) => ({ prefix: `20.0.${n}.0/24`, tag: 0 }));
const exporting = (prefix: string) =>
  desire({ export: { rules: [{ prefix, le: 24, from: ['e2'] }] } }, ROUTES);
const [BOTH, ONE] = [exporting('20.0.0.0/16'), exporting('20.0.1.0/24')];
const crossing = (bench: Bench) => ROUTES.filter((route) => bench.router.crossing(route)).length;

describe('the enforcer', () => {
  it('backs off from a rejected line, with the timer restored, and goes on once it is accepted', async () => {
    const bench = new Bench();
    bench.router.bgpd.timer = 0;
    let attempts = 0;
    bench.answer = (line) =>
      line.startsWith('redistribute') || line.startsWith('ip prefix')
        ? (attempts++, { status: 13, text: '% No.' })
        : undefined;
    for (; bench.now < 20_000; bench.now += 100) {
      expect(await bench.enforce(BOTH)).toEqual([expect.stringContaining('% No.')]);
      expect(bench.router.bgpd.timer).toBe(0);
    }
    expect(attempts).toBeLessThanOrEqual(6);
    bench.answer = () => undefined;
    bench.now += 60_000;
    expect([await bench.enforce(BOTH), crossing(bench)]).toEqual([[], 2]);
  });

  it('gives up on a line that FRR accepts and does not keep', async () => {
    const bench = new Bench();
    bench.answer = (line) => (line.startsWith('redistribute') ? { status: 0, text: '' } : undefined);
    expect(await bench.enforce(BOTH)).toEqual([expect.stringContaining('does not show it afterwards')]);
  });

  it('replaces nothing that it cannot record, and still narrows what is its own', async () => {
    const bench = Object.assign(new Bench(), { diskFull: true });
    bench.router.bgpd.run('redistribute ospf');
    expect([await bench.enforce(BOTH), bench.writes]).toEqual([['The disk is full.'], []]);
    bench.diskFull = false;
    await bench.enforce(BOTH);
    [bench.diskFull, bench.journal] = [true, { lines: [] }];
    bench.restart();
    expect([await bench.enforce(ONE), crossing(bench)]).toEqual([['The disk is full.'], 1]);
  });

  it('flushes and ends the batch after a crash, once', async () => {
    const bench = new Bench();
    await bench.enforce(BOTH);
    bench.writes.length = 0;
    bench.enforcer.noteCrash();
    await bench.enforce(BOTH);
    await bench.enforce(BOTH);
    expect(bench.writes).toEqual([
      'bgp route-map delay-timer 0',
      'no bgp route-map delay-timer',
      'XFRR_end_configuration',
    ]);
  });
});
