import { expect, it } from 'vitest';
import { Inbox } from '../../../src/agent/inbox.js';
import { prefixOf } from '../../../src/net/prefix.js';

const route = (n) => prefixOf(0x0a000000 + n * 256, 24);
const taken = (inbox, now) => [...inbox.take(now).prefixes.keys()];

it('gives an urgent prefix at once, and once more when FRR has acted', () => {
  const inbox = new Inbox();
  inbox.urgent(10).add([route(1)]);
  expect(inbox.dueAt).toBe(10);
  expect(taken(inbox, 10)).toEqual(['10.0.1.0/24']);
  expect(taken(inbox, 70)).toEqual([]);
  expect(taken(inbox, inbox.dueAt)).toEqual(['10.0.1.0/24']);
  expect(inbox.dueAt).toBe(Infinity);
});

it('gives every follow-up its full wait, however steadily they come', () => {
  const inbox = new Inbox();
  const waits = [];
  for (let now = 0; now < 1200; now++) {
    if (now < 1000) inbox.followUp(now).add([route(now)]);
    for (const { address } of inbox.take(now).prefixes.values()) waits.push(now - ((address >> 8) & 0xffff));
  }
  expect([waits.length, Math.min(...waits), Math.max(...waits)]).toEqual([1000, 100, 150]);
});

it('waits out a burst of withdrawals, but lets an urgent prefix pass', () => {
  const inbox = new Inbox();
  for (let now = 0; now <= 500; now += 50) inbox.afterWithdrawal(now).add([route(now)]);
  inbox.urgent(510).add([route(1)]);
  expect(taken(inbox, 510)).toEqual(['10.0.1.0/24']);
  expect(inbox.dueAt).toBeGreaterThanOrEqual(600);
  expect(taken(inbox, 700)).toHaveLength(12);
});

it('is not starved by withdrawals that never end', () => {
  const inbox = new Inbox();
  const passes = [];
  for (let now = 0; now < 7000; now += 10) {
    inbox.afterWithdrawal(now).add([route(now)]);
    if (now >= inbox.dueAt && taken(inbox, now).length > 0) passes.push(now);
  }
  expect(passes).toEqual([2000, 4010, 6020]);
});

it('does not let a stream of BGP changes put off the read of a withdrawal', () => {
  const inbox = new Inbox();
  inbox.afterWithdrawal(0).add([route(0)]);
  for (let now = 1; now <= 150; now++) inbox.followUp(now).add([route(now)]);
  expect(taken(inbox, 150)).toContain('10.0.0.0/24');
});
