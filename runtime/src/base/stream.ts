import { describeValue, SparkError } from './errors.js';
import type { Pacer } from './memory.js';

/**
 * How records move through a task: a generator of batches. It is synchronous until it has to wait, and then yields a
 * promise, which each consumer passes on until the task's own loop awaits it. So one piece of code serves synchronous
 * and asynchronous sources, and `for … of` closes a stream that is left early.
 */
export type Stream<T = unknown> = Iterable<T[] | Wait>;

/** Never rejects. Whoever yields one must not be resumed before it has settled. */
export type Wait = Promise<void>;

/** A computation that may wait, and yields no records. Run it with `yield*`. */
export type Work<R = void> = Generator<Wait, R, unknown>;

export const isWait = (step: unknown): step is Wait => step instanceof Promise;

/** What `await` would wait for. Database clients return such objects, and some do nothing until `then` is called. */
export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';

/** `yield* wait(promise)` is a stream's `await promise`. */
export function* wait<T>(promise: PromiseLike<T>): Work<T> {
  let outcome: { value: T } | { error: unknown } | undefined;
  yield Promise.resolve(promise).then(
    (value) => void (outcome = { value }),
    (error: unknown) => void (outcome = { error }),
  );
  if (outcome === undefined) throw new SparkError('INTERNAL_ERROR', 'A stream was resumed before its wait was over.');
  if ('error' in outcome) throw outcome.error;
  return outcome.value;
}

export function* eachBatch<T>(stream: Stream<T>, consume: (batch: T[]) => void): Work {
  for (const step of stream) {
    if (isWait(step)) yield step;
    else consume(step);
  }
}

export function* mapBatches<T, U>(stream: Stream<T>, convert: (batch: T[]) => U[]): Stream<U> {
  for (const step of stream) yield isWait(step) ? step : convert(step);
}

/** The next batch that is not empty, for a consumer that reads several streams in step. */
export function* nextBatch<T>(iterator: Iterator<T[] | Wait>): Work<T[] | undefined> {
  for (let step = iterator.next(); !step.done; step = iterator.next()) {
    if (isWait(step.value)) yield step.value;
    else if (step.value.length > 0) return step.value;
  }
  return undefined;
}

/** Streams what a user's function returned: an iterable, an async iterable, or a promise of either. */
export function* fromIterable<T>(result: unknown, pacer: Pacer, source: string): Generator<T[] | Wait, void> {
  const items = (isThenable(result) ? yield* wait<unknown>(result) : result) as Iterable<T> & AsyncIterable<T>;
  if (Array.isArray(items)) {
    // Bounded batches let those who hold on to records watch their memory.
    for (let at = 0; at < items.length; at += 1024) yield items.slice(at, at + 1024) as T[];
  } else if (typeof items?.[Symbol.iterator] === 'function') {
    let batch: T[] = [];
    let previous: T | undefined;
    let reuses = false;
    for (const item of items) {
      // A generator that changes and yields one object over and over shows it by its second, before any are batched.
      reuses ||= typeof item === 'object' && item === previous && item !== null;
      previous = item;
      if (batch.push(item) < pacer.size && !reuses) continue;
      if (!reuses) pacer.adjust();
      yield batch;
      batch = [];
    }
    yield batch;
  } else if (typeof items?.[Symbol.asyncIterator] === 'function') {
    yield* fromAsyncIterable(items, pacer);
  } else {
    throw new SparkError(
      'NOT_ITERABLE',
      `${source} must return an array or another iterable, but returned ${describeValue(items)}.`,
    );
  }
}

export function* fromAsyncIterable<T>(items: AsyncIterable<T>, pacer?: Pacer): Generator<T[] | Wait, void> {
  const iterator = items[Symbol.asyncIterator]();
  let done = false;
  const gather = async (): Promise<T[]> => {
    const batch: T[] = [];
    while (!done && batch.length < (pacer?.size ?? 1)) {
      const step = await iterator.next();
      if (step.done) done = true;
      else batch.push(step.value);
    }
    pacer?.adjust();
    return batch;
  };
  try {
    while (!done) yield yield* wait(gather());
  } finally {
    // A stream that is closed early cannot wait, so the source winds down on its own.
    if (!done) Promise.resolve(iterator.return?.()).catch(() => {});
  }
}
