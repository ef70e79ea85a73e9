import { collectGarbage } from '../base/memory.js';

/** Frees what executors hold for an object of the program's, once the garbage collector has found it unreachable. */
export class Cleaner {
  readonly #registry = new FinalizationRegistry<() => void>((release) => this.#stopped || release());
  readonly #watched = new WeakSet<object>();
  readonly #timer: NodeJS.Timeout;
  #any = false;
  #stopped = false;

  /** A driver that allocates little would never collect by itself. */
  constructor(collectEveryMs: number) {
    this.#timer = setInterval(() => this.#any && collectGarbage(), collectEveryMs).unref();
  }

  /** `release` takes the id, since a closure made beside `owner` would share its scope and keep it alive. */
  watch(owner: object, id: number, release: (id: number) => unknown): void {
    if (this.#watched.has(owner)) return;
    this.#watched.add(owner);
    this.#registry.register(owner, release.bind(undefined, id));
    this.#any = true;
  }

  stop(): void {
    this.#stopped = true;
    clearInterval(this.#timer);
  }
}
