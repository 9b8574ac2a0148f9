import { setTimeout as sleep } from 'node:timers/promises';
import type { Agent } from '../lab/harness/index.js';
import { mean, rounded, type Figure } from './figures.js';

const NAME = 'asbrd_withdrawal_latency_seconds';

/** Starts watching the withdrawal histogram, and gives the function that compares it with x's timings. */
export async function watchHistogram(
  agent: Agent,
): Promise<(name: string, heard: number[], limit?: number) => Promise<Figure[]>> {
  const before = await agent.metrics();
  return async (name, heard, limit) => {
    const growth = async (part: string): Promise<number> =>
      ((await agent.metric(`${NAME}_${part}`)) ?? NaN) - (before.value(`${NAME}_${part}`) ?? 0);
    for (let tries = 0; tries < 20 && (await growth('count')) < heard.length; tries++) await sleep(500);
    const count = await growth('count');
    const ours = (1000 * (await growth('sum'))) / count;
    return [
      {
        name: `${name}: error of the histogram's mean`,
        value: Math.abs(ours - mean(heard)),
        unit: 'ms',
        limit,
        detail: `histogram ${rounded(ours)} ms; neighbour ${rounded(mean(heard))} ms`,
      },
      {
        name: `${name}: miscounted`,
        value: Math.abs(count - heard.length),
        unit: 'routes',
        limit: 0,
        detail: `${count} counted of ${heard.length}`,
      },
    ];
  };
}
