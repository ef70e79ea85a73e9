import { backoff } from '../../../contract/kube/backoff.js';

export interface WorkQueueOptions {
  readonly workers: number;
  /** May give the milliseconds after which the key is to be handled again. */
  handle(key: string): Promise<number | undefined>;
  failed(key: string, error: unknown): void;
}

/**
 * Keys that need attention, first come first served. A key waits once however often it is added, is never handled
 * twice at a time, and after a failure is tried again with growing pauses.
 */
export class WorkQueue {
  readonly #waiting = new Set<string>();
  readonly #active = new Map<string, Promise<void>>();
  readonly #timers = new Map<string, NodeJS.Timeout>();
  readonly #failures = new Map<string, number>();
  #stopped = false;

  constructor(private readonly options: WorkQueueOptions) {}

  get depth(): number {
    return this.#waiting.size;
  }

  add(key: string): void {
    this.#waiting.add(key);
    this.#dispatch();
  }

  /** Lets the work in hand finish, and drops the rest. */
  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all(this.#active.values());
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  #dispatch(): void {
    for (const key of this.#waiting) {
      if (this.#stopped || this.#active.size >= this.options.workers) return;
      if (this.#active.has(key)) continue;
      this.#waiting.delete(key);
      // Deferred, so that the key counts as active by the time its handler adds to the queue.
      const work = Promise.resolve().then(() => this.#work(key));
      this.#active.set(key, work);
    }
  }

  async #work(key: string): Promise<void> {
    clearTimeout(this.#timers.get(key));
    this.#timers.delete(key);
    let again: number | undefined;
    try {
      again = await this.options.handle(key);
      this.#failures.delete(key);
    } catch (error) {
      const failures = (this.#failures.get(key) ?? 0) + 1;
      this.#failures.set(key, failures);
      again = backoff(failures, 250, 30_000);
      this.options.failed(key, error);
    }
    if (again !== undefined) {
      // A longer delay would overflow, and fire at once.
      const timer = setTimeout(() => this.add(key), Math.min(again, 2 ** 31 - 1));
      this.#timers.set(key, timer);
    }
    this.#active.delete(key);
    this.#dispatch();
  }
}
