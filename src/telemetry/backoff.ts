const FIRST_DELAY_MS = 100;
/** Attempts are local and cheap, and a restarted daemon should not go unwatched for long. */
const MAX_DELAY_MS = 3000;

/** Retries after a delay that doubles each time. */
export class Backoff {
  #delayMs = FIRST_DELAY_MS;
  #timer: NodeJS.Timeout | undefined;

  retry(attempt: () => void): void {
    this.cancel();
    this.#timer = setTimeout(attempt, this.#delayMs);
    this.#delayMs = Math.min(2 * this.#delayMs, MAX_DELAY_MS);
  }

  reset(): void {
    this.#delayMs = FIRST_DELAY_MS;
  }

  cancel(): void {
    clearTimeout(this.#timer);
  }
}
