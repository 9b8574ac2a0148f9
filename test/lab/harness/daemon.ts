import type { ChildProcess } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Namespace } from './namespace.js';
import { eventually, Hopeless } from './wait.js';
import { ended, isRunning } from './workspace.js';

export interface Launch {
  argv(): string[];
  /** Succeeds once the daemon takes commands. */
  probe(): Promise<unknown>;
  /** Loads its configuration, for a daemon that does not read it by itself. */
  configure?(): Promise<unknown>;
}

export class Daemon {
  readonly crashes: string[] = [];
  readonly #logFile: string;
  #child: ChildProcess | undefined;
  #stopping = false;

  constructor(
    readonly name: string,
    private readonly host: Namespace,
    private readonly how: Launch,
  ) {
    this.#logFile = join(host.folder, `${name}.log`);
  }

  get running(): boolean {
    return isRunning(this.#child);
  }

  /** It has ended, at some time, without being asked to. */
  get crashed(): boolean {
    return this.crashes.length > 0;
  }

  get pid(): number {
    if (!this.running || this.#child?.pid === undefined) throw new Error(`${this.#title} is not running.`);
    return this.#child.pid;
  }

  get #title(): string {
    return `${this.name} on ${this.host.name}`;
  }

  log(): string {
    return existsSync(this.#logFile) ? readFileSync(this.#logFile, 'utf8') : '';
  }

  /** Starts it with the saved configuration. */
  async start(): Promise<void> {
    await this.launch();
    await this.how.configure?.();
  }

  /** Starts it and loads nothing. */
  async launch(): Promise<void> {
    if (this.running) throw new Error(`${this.#title} is already running.`);
    this.#stopping = false;
    this.#child = this.host.spawnLogged(this.how.argv(), this.#logFile).once('exit', (code, signal) => {
      if (this.#stopping || this.host.workspace.closed) return;
      this.crashes.push(`${this.#title} ended with ${signal ?? code}:\n${this.log().slice(-3000)}`);
    });
    await eventually(
      () => {
        if (!this.running) throw new Hopeless(this.crashes.at(-1) ?? `${this.#title} was stopped.`);
        return this.how.probe();
      },
      { what: `${this.#title} answers`, interval: 20, timeout: 60_000 },
    );
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.#stopping = true;
    this.#child?.kill(signal);
    this.#child?.kill('SIGCONT');
    await ended(this.#child);
  }

  kill(): Promise<void> {
    return this.stop('SIGKILL');
  }

  async restart(signal?: NodeJS.Signals): Promise<void> {
    await this.stop(signal);
    await this.start();
  }

  pause(): void {
    process.kill(this.pid, 'SIGSTOP');
  }

  resume(): void {
    process.kill(this.pid, 'SIGCONT');
  }
}
