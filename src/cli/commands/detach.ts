import { Applier } from '../../frr/apply.js';
import { ConfigStore } from '../../frr/config/store.js';
import { allOf, Daemons } from '../../frr/daemons.js';
import { JournalFile } from '../../frr/journal.js';
import { RouterLock } from '../../frr/lock.js';
import { planDetachment } from '../../frr/render/plan.js';
import { commandsByDaemon } from '../../frr/render/preview.js';
import type { Step } from '../../frr/render/steps.js';
import { DEFAULT_POLICY } from '../../policy/parse.js';
import { optionalPolicy, type CommonOptions } from '../options.js';
import { describeCommands, paint, print, printJson } from '../output.js';

export async function detach(options: CommonOptions): Promise<void> {
  const { frr, stateDir } = (await optionalPolicy(options)) ?? DEFAULT_POLICY;
  const daemons = new Daemons(frr);
  const lock = new RouterLock(() => `asbrd detach (pid ${process.pid})`);
  const file = new JournalFile(stateDir);
  try {
    // A running agent would put everything back.
    await lock.lockRouter(frr.runDir);
    await lock.lockStateDir(stateDir);
    const journal = await file.load();
    const configs = new ConfigStore(daemons);
    await allOf([daemons.identify(), daemons.probeGrpc()]);
    await configs.readAll();

    const remaining = (): readonly Step[] =>
      planDetachment({ configs: configs.all, journal, interrupted: true }).steps;
    const steps = remaining();
    const applier = new Applier(
      daemons,
      configs,
      () => performance.now(),
      () => undefined,
    );
    if (lock.inherited) applier.noteCrash();
    await applier.apply(steps);
    await configs.readAll();
    const [left] = commandsByDaemon(remaining());
    if (left)
      throw new Error(
        `${left.daemon} still needs "${left.lines.join('; ')}". The journal is kept; run detach again.`,
      );
    await file.remove();

    const commands = commandsByDaemon(steps);
    const journalFound = journal.delayTimer !== undefined;
    if (options.json) return printJson({ commands, journalFound });
    print(
      describeCommands(commands),
      commands.length === 0
        ? "The router has nothing of asbrd's."
        : 'Detached. Run "write memory" if the saved configuration has ASBRD lines.',
      commands.length > 0 && !journalFound
        ? paint(
            'yellow',
            `There was no journal at ${file.path}, so any lines that asbrd replaced are gone, not restored.`,
          )
        : [],
    );
  } finally {
    lock.release();
    await daemons.close();
  }
}
