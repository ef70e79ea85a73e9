import { SparkError } from '../../base/errors.js';
import { isWait, type Stream, type Wait, type Work } from '../../base/stream.js';
import type { Input } from '../../lineage/operator.js';
import type { TaskScope } from '../../lineage/task-scope.js';
import { spool } from '../../shuffle/spool.js';

/** A partition's records, for `for … of` or `for await … of`. They can be read once. */
export type Records<T> = IterableIterator<T> & AsyncIterable<T>;

/** Lets a user's function pull records one by one, while they are computed in batches. */
export class PartitionRecords<T> implements Records<T> {
  #steps: Iterator<T[] | Wait>;
  #batch: T[] = [];
  #at = 0;
  #failure: { error: unknown } | undefined;
  #waiting: Wait | undefined;

  constructor(stream: Stream<T>) {
    this.#steps = stream[Symbol.iterator]();
  }

  /**
   * A synchronous reader cannot wait, so records that come from an asynchronous step are spooled first. A function
   * may return promises without being declared `async`, which shows while its first batch is fetched.
   */
  *prepare(task: TaskScope, input: Input): Work {
    let waits = input.waits;
    for (let wait; (wait = this.#advance()); waits = true) yield wait;
    if (!waits) return;
    const steps = this.#steps;
    this.#steps = (yield* spool(task, { [Symbol.iterator]: () => steps }))[Symbol.iterator]() as Iterator<T[]>;
  }

  /** There is no `return`, so that as in Python a reader may take a header and then loop over the rest. */
  next(): IteratorResult<T> {
    if (this.#at < this.#batch.length) return { done: false, value: this.#batch[this.#at++]! };
    if (this.#advance()) throw (this.#failure = { error: unexpectedPromise() }).error;
    return this.#batch.length === 0 ? { done: true, value: undefined } : this.next();
  }

  [Symbol.iterator](): this {
    return this;
  }

  [Symbol.asyncIterator](): AsyncIterator<T> {
    return {
      next: async () => {
        for (let wait; (wait = this.#waiting ?? this.#advance());) {
          this.#waiting = wait;
          await wait;
          if (this.#waiting === wait) this.#waiting = undefined;
        }
        return this.next();
      },
    };
  }

  /** A reader that caught its input's error saw only some of the records, so the task must fail all the same. */
  throwIfBroken(): void {
    if (this.#failure) throw this.#failure.error;
  }

  close(): void {
    this.#steps.return?.();
  }

  /** Fetches until there is a record or the input has ended, or else gives what has to be waited for. */
  #advance(): Wait | undefined {
    this.throwIfBroken();
    try {
      while (this.#at === this.#batch.length) {
        const step = this.#steps.next();
        if (isWait(step.value)) return step.value;
        this.#batch = step.done ? [] : step.value;
        this.#at = 0;
        if (step.done) break;
      }
      return undefined;
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
  }
}

// Where Node has iterator helpers, such as `records.map(…)`, they come with this.
Object.setPrototypeOf(PartitionRecords.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())));

function unexpectedPromise(): SparkError {
  return new SparkError(
    'UNEXPECTED_PROMISE',
    'An earlier function began to return promises while a partition was being read synchronously. ' +
      'Declare that function async, or read the partition with for await.',
  );
}
