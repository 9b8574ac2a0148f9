import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Alarm } from '../../../src/agent/alarm.js';

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

it.each([
  ['forward', 300],
  ['back', 1500],
])('rings when due after the time is moved %s', async (_, moved) => {
  const alarm = new Alarm(() => Date.now());
  let [dueAt, rangAt] = [1000, NaN];
  void alarm.until(() => dueAt).then(() => (rangAt = Date.now()));
  await vi.advanceTimersByTimeAsync(100);
  dueAt = moved;
  alarm.check();
  await vi.advanceTimersByTimeAsync(2000);
  expect(Math.abs(rangAt - moved)).toBeLessThanOrEqual(1);
});
