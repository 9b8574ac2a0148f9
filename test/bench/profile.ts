import { setTimeout as sleep } from 'node:timers/promises';
import type { Rig } from './rig.js';
import { cpuMs } from './usage.js';

const SHOWN = 4;
const TRACE_MS = 25;

/** CPU milliseconds by event handler, as the daemon itself counts them. */
async function handlers({ lab: { b1 } }: Rig, daemon: string): Promise<Map<string, number>> {
  const text = await b1.ask(daemon, 'show event cpu').catch(() => b1.ask(daemon, 'show thread cpu'));
  const totals = new Map<string, number>();
  const [mainThread = ''] = text.split(/Showing statistics for pthread|Total \w+ statistics/).slice(1);
  for (const [, ms, name = ''] of mainThread.matchAll(/^ *\d+ +(\d+\.\d+) .* \(?&?(\w+)\)?$/gm))
    if (name !== 'TOTAL') totals.set(name, (totals.get(name) ?? 0) + Number(ms));
  return totals;
}

/** Starts counting, and gives the function that names the busiest handlers since, with their cost per event. */
export async function profile(rig: Rig, daemon: string): Promise<(events?: number) => Promise<string>> {
  const before = await handlers(rig, daemon);
  return async (events = 1) => {
    const busiest = [...(await handlers(rig, daemon))]
      .map(([name, ms]) => ({ name, ms: Math.round((ms - (before.get(name) ?? 0)) / events) }))
      .sort((a, b) => b.ms - a.ms)
      .slice(0, SHOWN)
      .filter(({ ms }) => ms > 0);
    const who = rig.kind === 'plain' ? `plain ${daemon}` : `${daemon} with asbrd`;
    return `${who}, ms of CPU: ${busiest.map(({ name, ms }) => `${name} ${ms}`).join(', ') || 'none'}`;
  };
}

/** Samples each process's CPU time for a while, and gives the function that says what each used between two times. */
export async function traceCpu(
  rig: Rig,
  forMs: number,
): Promise<(from: number, to: number) => Record<string, number>> {
  const { b1 } = rig.lab;
  const pids = [
    ...['ospfd', 'zebra', 'bgpd'].map((name) => [name, b1.daemon(name).pid] as const),
    ...b1.agents.map(({ pid }) => ['asbrd', pid] as const),
  ];
  const samples: { at: number; used: number[] }[] = [];
  for (const end = Date.now() + forMs; Date.now() < end; await sleep(TRACE_MS))
    samples.push({ at: Date.now(), used: pids.map(([, pid]) => cpuMs(pid)) });
  return (from, to) => {
    const [first, last] = [samples.findLast(({ at }) => at <= from), samples.find(({ at }) => at >= to)];
    return Object.fromEntries(
      pids.map(([name], index) => [name, (last?.used[index] ?? NaN) - (first?.used[index] ?? NaN)]),
    );
  };
}
