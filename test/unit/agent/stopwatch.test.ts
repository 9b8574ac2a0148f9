import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Stopwatch } from '../../../src/agent/stopwatch.js';
import { prefixOf } from '../../../src/net/prefix.js';

vi.mock('node:timers/promises', () => ({
  setTimeout: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
}));
beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

const route = (n) => prefixOf(n * 256, 24);

/** bgpd acts on route N at the time that `doneAt` gives. */
function rig(doneAt) {
  const reports = [];
  const isDone = vi.fn(async ({ address }) => Date.now() >= doneAt(address / 256));
  const report = (_, seconds) => reports.push(seconds * 1000);
  return { stopwatch: new Stopwatch(isDone, () => Date.now(), report), reports, isDone };
}

it('counts a change once, from its first sign, though a slower stream tells of it afterwards', async () => {
  const { stopwatch, reports } = rig(() => 62);
  for (const wait of [10, 90, 100]) {
    stopwatch.start(route(1), Date.now(), true);
    await vi.advanceTimersByTimeAsync(wait);
  }
  stopwatch.stop(route(1), Date.now());
  stopwatch.review(() => 'reached');
  expect(reports).toEqual([60]);
});

it('counts again once the route has turned back', async () => {
  const { stopwatch, reports } = rig(() => 0);
  for (let flap = 0; flap < 2; flap++) {
    stopwatch.start(route(1), Date.now(), true);
    await vi.advanceTimersByTimeAsync(20);
    stopwatch.rearm(route(1));
  }
  expect(reports).toHaveLength(2);
});

it('counts each of 5,000 withdrawals, with far fewer questions to bgpd', async () => {
  const { stopwatch, reports, isDone } = rig((n) => 100 + n / 25);
  for (let n = 0; n < 5000; n++) stopwatch.start(route(n), 0, true);
  await vi.advanceTimersByTimeAsync(1000);
  stopwatch.review(() => 'reached');
  expect(reports).toHaveLength(5000);
  expect(Math.abs(reports.reduce((sum, ms) => sum + ms) / 5000 - 200)).toBeLessThan(10);
  expect(isDone.mock.calls.length).toBeLessThan(1500);
});

it('reports nothing for a change that did not come', async () => {
  const { stopwatch, reports, isDone } = rig(() => Infinity);
  stopwatch.start(route(1), 0, true);
  await vi.advanceTimersByTimeAsync(200);
  stopwatch.review(() => 'abandoned');
  isDone.mockClear();
  await vi.advanceTimersByTimeAsync(200);
  expect([reports, isDone.mock.calls]).toEqual([[], []]);
});
