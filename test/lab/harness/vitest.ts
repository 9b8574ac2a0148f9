import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { labObstacle } from '../../../scripts/setup.mjs';
import { createLab, type LabOf } from './lab.js';
import type { Topology } from './topology.js';

export * from './index.js';

const obstacle = labObstacle();

/** A `describe` for tests that start labs themselves. Where none can run it is skipped, or fails under CI. */
export function describeWithLabs(title: string, body: () => void): void {
  if (obstacle === undefined) describe(title, body);
  else if (process.env.CI) it(title, () => expect.fail(obstacle));
  else describe.skip(`${title} (${obstacle})`, body);
}

/** A `describe` whose tests share one lab, in their order. It fails if a routing daemon crashes. */
export function describeLab<Frr extends string, Bird extends string>(
  title: string,
  topology: Topology<Frr, Bird>,
  body: (lab: LabOf<Frr, Bird>) => void,
): void {
  describeWithLabs(title, () => {
    const lab = createLab(topology);
    beforeAll(() => lab.start());
    beforeEach(({ onTestFailed }) => {
      onTestFailed(() => {
        for (const { agents } of lab.frrRouters)
          for (const agent of agents.slice(-1)) console.error(agent.tail());
      });
    });
    afterAll(async () => {
      await lab.stop();
      expect(lab.crashes(), 'daemons that crashed').toEqual([]);
    });
    body(lab);
  });
}
