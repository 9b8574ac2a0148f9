import type { Rig } from './rig.js';

const SHOWN = 4;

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
