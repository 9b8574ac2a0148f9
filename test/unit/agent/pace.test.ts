import { expect, it } from 'vitest';
import { Pace, Throttle } from '../../../src/agent/pace.js';

const LIMITS = { duty: 0.01, minMs: 500, maxMs: 10_000 };

it.each([
  ['cheap', [1, 1], 500],
  ['costly', [20, 20], 2000],
  ['very costly', [900, 900], 10_000],
  ['once delayed', [1, 900], 500],
])('spaces out a %s job', async (_, costs, interval) => {
  let now = 0;
  const pace = new Pace(() => now);
  for (const cost of costs) await pace.run(async () => (now += cost));
  expect(pace.dueAt(LIMITS) - costs[0]).toBe(interval);
});

it('lets a burst through at once, and then one event to an interval', () => {
  const throttle = new Throttle(3);
  const times = [];
  for (let now = 0; now < 350; now++) {
    if (now < throttle.openAt) continue;
    throttle.note(now, 100);
    times.push(now);
  }
  expect(times).toEqual([0, 1, 2, 100, 200, 300]);
});

it('holds back for one interval at most after events that did not wait', () => {
  const throttle = new Throttle(3);
  for (let now = 0; now <= 50; now++) throttle.note(now, 100);
  expect(throttle.openAt).toBe(150);
});
