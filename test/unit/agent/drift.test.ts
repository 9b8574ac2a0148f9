import { describe, expect, it } from 'vitest';
import { DriftWatch } from '../../../src/agent/drift.js';

/** How long each repair waits, when the damage comes this long after the last one. */
function waits(...pauses: number[]): number[] {
  const watch = new DriftWatch();
  let now = 0;
  return pauses.map((pause) => {
    const damagedAt = (now += pause);
    watch.noteDrift('bgpd', now);
    while (watch.holds(now, true)) now += 100;
    watch.noteRepaired(now);
    return now - damagedAt;
  });
}

describe('drift', () => {
  it('is repaired at once, then ever more slowly in a fight, and at once after a quiet minute', () => {
    expect(waits(...Array(9).fill(1000), 60_000)).toEqual([
      500, 500, 10_000, 20_000, 40_000, 80_000, 160_000, 300_000, 300_000, 500,
    ]);
  });

  it('waits for a fresh read that shows the other party to be done', () => {
    const watch = new DriftWatch();
    expect([watch.noteDrift('bgpd', 0), watch.noteDrift('ospfd', 400)]).toEqual([true, false]);
    expect([watch.holds(600, true), watch.holds(5000, false), watch.holds(5000, true)]).toEqual([
      true,
      true,
      false,
    ]);
    expect(watch.violations()).toHaveLength(1);
    watch.noteRepaired(5000);
    expect(watch.violations()).toEqual([]);
  });
});
