import { once } from 'node:events';
import { expect, it } from 'vitest';
import { asbrdCommand } from '../harness/agent.js';
import { describeKills, FIRST, NONE } from './kills.js';

describeKills('killed during a detach', 5000, (scene) => {
  const { b1 } = scene.lab;

  it('leaks nothing at any write, and a second detach finishes', async () => {
    for (let nth = 1, killed = true; killed; nth++) {
      const timer = [undefined, 30, 0][nth % 3];
      await scene.setTimer(timer);
      const found = await b1.runningConfig();
      const agent = await b1.startAgent(scene.policy(FIRST));
      await scene.reaches(FIRST, timer);
      await agent.stop();

      const detach = b1.spawn(asbrdCommand(['detach', '--config', b1.policyFile]), { stdio: 'ignore' });
      scene.killAt(nth, /./, () => detach.kill('SIGKILL'));
      await once(detach, 'close');
      killed = scene.relay.sprung;
      scene.relay.disarm();
      await scene.expectSafe(FIRST);
      if (!killed) expect(nth).toBeGreaterThan(10);

      expect((await b1.asbrd('detach')).code).toBe(0);
      await scene.reaches(NONE, timer);
      expect(await b1.runningConfig()).toBe(found);
    }
    await scene.heardInOspf(NONE);
  }, 300_000);

  it.each([undefined, 30, 0])(
    'gives back a timer of %s that a dead agent left in mid-flush',
    async (timer) => {
      await scene.setTimer(timer);
      const found = await b1.runningConfig();
      scene.killAt(1, /delay-timer/, () => b1.agents.at(-1).signal('SIGKILL'));
      await (await b1.startAgent(scene.policy(FIRST), { wait: false })).exited();
      scene.relay.disarm();
      expect(await scene.timer()).not.toBe(timer);
      expect((await b1.asbrd('detach')).code).toBe(0);
      expect(await b1.runningConfig()).toBe(found);
    },
  );
});
