/** A sleep whose end can be brought forward. */
export class Alarm {
  #timer?: NodeJS.Timeout;
  #sleeper?: { readonly dueAt: () => number; readonly resolve: () => void };
  #setFor = Infinity;

  constructor(private readonly now: () => number) {}

  until(dueAt: () => number): Promise<void> {
    return new Promise((resolve) => {
      this.#sleeper = { dueAt, resolve };
      this.#setFor = Infinity;
      this.check();
    });
  }

  /** Call when the due time may have moved. */
  check(): void {
    const sleeper = this.#sleeper;
    const dueAt = sleeper?.dueAt() ?? Infinity;
    if (!sleeper || dueAt >= this.#setFor) return;
    clearTimeout(this.#timer);
    this.#setFor = dueAt;
    if (dueAt <= this.now()) {
      this.#sleeper = undefined;
      // After the events that have already arrived, so that one pass serves them all.
      setImmediate(sleeper.resolve);
      return;
    }
    this.#timer = setTimeout(
      () => {
        this.#setFor = Infinity;
        this.check();
      },
      Math.ceil(dueAt - this.now()),
    );
  }
}
