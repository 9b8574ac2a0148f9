import { NorthboundUnavailable } from './errors.js';

/**
 * Runs operations one at a time, as FRR does. At its deadline an operation fails for its caller but goes on
 * to clean up, and new ones fail at once until it has ended.
 */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();
  private overdue = 0;

  take<T>(what: string, deadlineMs: number, operation: (late: AbortSignal) => Promise<T>): Promise<T> {
    if (this.overdue > 0) {
      return Promise.reject(new NorthboundUnavailable(`${what}: FRR has yet to answer an earlier call`));
    }
    const late = new AbortController();
    const result = this.last.then(() => {
      late.signal.throwIfAborted();
      return operation(late.signal);
    });
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const error = new NorthboundUnavailable(`${what}: no answer within ${deadlineMs} ms`);
        this.overdue += 1;
        late.abort(error);
        reject(error);
      }, deadlineMs);
      this.last = result.then(resolve, reject).finally(() => {
        clearTimeout(timer);
        if (late.signal.aborted) this.overdue -= 1;
      });
    });
  }

  /** Settles when all that was taken so far has ended. */
  async idle(): Promise<void> {
    await this.last;
  }
}
