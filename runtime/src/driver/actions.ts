import { AsyncLocalStorage } from 'node:async_hooks';
import { invalidArgument, messageOf } from '../base/errors.js';
import { cancelled } from './job-errors.js';

export type LocalProperties = Readonly<Record<string, string>>;

export interface Action {
  readonly properties: LocalProperties;
  /** Its reason is the error that the action fails with. */
  readonly signal: AbortSignal;
}

/** The actions under way. One counts from the moment it is called, so it can be cancelled before its first job. */
export class Actions {
  readonly #running = new Map<AbortController, LocalProperties>();
  /** Spark keeps these for each thread. The counterpart here is a chain of asynchronous calls. */
  readonly #properties = new AsyncLocalStorage<LocalProperties>();
  /** Nothing else in the driver keeps the process alive, so a program with no action left simply exits. */
  #keepAlive: NodeJS.Timeout | undefined;

  get properties(): LocalProperties {
    return this.#properties.getStore() ?? {};
  }

  setProperty(key: string, value: string | null): void {
    const { [key]: _, ...others } = this.properties;
    this.#properties.enterWith(value === null ? others : { ...others, [key]: String(value) });
  }

  async run<R>(given: AbortSignal | undefined, body: (action: Action) => Promise<R>): Promise<R> {
    if (given !== undefined && !(given instanceof AbortSignal))
      throw invalidArgument('signal must be an AbortSignal', given);
    const controller = new AbortController();
    const { signal } = controller;
    const onAbort = () => controller.abort(cancelled(messageOf(given!.reason), given!.reason));
    if (given?.aborted) onAbort();
    signal.throwIfAborted();
    given?.addEventListener('abort', onAbort);
    const { properties } = this;
    this.#running.set(controller, properties);
    this.#keepAlive ??= setInterval(() => {}, 2 ** 30);
    try {
      return await body({ properties, signal });
    } finally {
      given?.removeEventListener('abort', onAbort);
      this.#running.delete(controller);
      if (this.#running.size === 0) this.#keepAlive = void clearInterval(this.#keepAlive);
    }
  }

  fail(error: Error, matches: (properties: LocalProperties) => boolean = () => true): void {
    for (const [controller, properties] of this.#running) if (matches(properties)) controller.abort(error);
  }
}

/** Stops waiting for `promise` once `signal` fires. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const onAbort = () => reject(signal.reason as Error);
    if (signal.aborted) onAbort();
    signal.addEventListener('abort', onAbort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', onAbort));
  });
}
