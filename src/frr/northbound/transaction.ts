import { status } from '@grpc/grpc-js';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { OWN_PREFIX, type ObjectEdit } from '../objects.js';
import type { FrrVersion } from '../version.js';
import { changesOf, checkForms } from './changes.js';
import { isLockedOut, Refusal, type Channel } from './channel.js';
import { ownObjects, readConfiguration } from './configuration.js';
import { NorthboundRejected, NorthboundUnavailable } from './errors.js';

/*
 * FRR commits a candidate whole and never checks that it is still current, so an operator's edit since
 * CreateCandidate would be reverted. LockConfig is no cure: the lock outlives a client that dies, and only
 * a restart of the daemon frees it. Instead:
 *
 * 1. The configuration is read before the candidate is made and again before the commit. If it differs,
 *    we start over.
 * 2. An edit can still slip in after the second read. It survives in the candidate that all vty sessions
 *    share, which FRR refreshes only when the running version is higher, and a stale commit leaves it no
 *    higher. One idle vty line commits that candidate: the operator's edit is back, ours is gone, and we
 *    start over.
 * 3. A sound commit does refresh the shared candidate, and so drops the lines that `vtysh -f` has batched in
 *    it. The same idle line, sent before the second read, commits those and brings them to light.
 *    Lines that a batch adds between that line and the commit are still lost; FRR offers no way to see them.
 */

/** Changes nothing, but makes the daemon commit the vty's candidate. */
const IDLE_LINE = `no route-map ${OWN_PREFIX}NOTHING`;

const PAUSES_MS = [20, 50, 100, 200, 400, 800];

/** Sends one line in configuration mode to the same daemon's vty. */
export type Configure = (line: string) => Promise<unknown>;

export interface Transaction {
  readonly channel: Channel;
  readonly configure: Configure | undefined;
  readonly edits: readonly ObjectEdit[];
  readonly version: FrrVersion;
  /** Once the caller has given up, it may be writing through the vty, so nothing more is committed. */
  readonly late: AbortSignal;
}

export async function commitChanges(transaction: Transaction): Promise<void> {
  for (const pause of PAUSES_MS) {
    if (await attempt(transaction).catch(falseIfLockedOut)) return;
    await sleep(pause);
    transaction.late.throwIfAborted();
  }
  if (!(await attempt(transaction))) {
    throw new NorthboundUnavailable('commit: someone else keeps changing the configuration');
  }
}

function falseIfLockedOut(error: unknown): false {
  if (error instanceof Refusal && isLockedOut(error.code, error.message)) return false;
  throw error;
}

/** False if an operator came between. */
async function attempt({ channel, configure, edits, version, late }: Transaction): Promise<boolean> {
  const changes = changesOf(edits, version);
  const base = await readConfiguration(channel);
  const before = ownObjects(base);
  checkForms(edits, before, version);
  const { id } = await channel.call('CreateCandidate', {});
  try {
    for (const change of changes) await channel.call('EditCandidate', { id, ...change });
    await configure?.(IDLE_LINE);
    if ((await readConfiguration(channel)) !== base) return false;
    late.throwIfAborted();
    const outcome = await commitCandidate(channel, id).finally(() => configure?.(IDLE_LINE));
    if (outcome === 'unchanged') return true;
    return !isDeepStrictEqual(ownObjects(await readConfiguration(channel)), before);
  } finally {
    // This fails only with the server gone, and its candidates with it. The commit's outcome matters more.
    await channel.call('DeleteCandidate', { id }).catch(() => undefined);
  }
}

async function commitCandidate(channel: Channel, id: number): Promise<'changed' | 'unchanged'> {
  try {
    const { complaint } = await channel.call('Commit', { id, phase: 'VALIDATE_AND_APPLY', comment: 'asbrd' });
    if (complaint !== '') throw new NorthboundRejected(`FRR stored the change, but reported: ${complaint}`);
    return 'changed';
  } catch (error) {
    if (error instanceof Refusal && error.code === status.ABORTED) return 'unchanged';
    throw error;
  }
}
