import { SparkError } from '../../base/errors.js';
import { type RuntimeCall, SHIP_AS } from '../../closure/hooks.js';
import { packValue } from '../../closure/index.js';
import { runningTask } from '../../lineage/task-scope.js';

/** @internal What a broadcast needs of the driver. */
export interface Broadcaster {
  /** Keeps the bytes for as long as `owner` can be reached. */
  share(owner: object, id: number, bytes: Uint8Array): void;
  /** Drops executors' copies and, `forGood`, the driver's. */
  unshare(id: number, forGood: boolean): Promise<void>;
}

let nextId = 0;

/** A value that is sent to each executor once, when a task first reads it, and is kept there. Tasks must not change it. */
export class Broadcast<T> {
  #held: { value: T } | 'destroyed' | undefined;
  readonly #driver: Broadcaster | undefined;

  /** @internal */
  constructor(
    readonly id: number,
    origin?: { driver: Broadcaster; value: T },
  ) {
    this.#driver = origin?.driver;
    this.#held = origin && { value: origin.value };
  }

  /** @internal */
  static create<T>(driver: Broadcaster, value: T): Broadcast<T> {
    const broadcast = new Broadcast(nextId++, { driver, value });
    driver.share(broadcast, broadcast.id, packValue(value, 'the value given to broadcast'));
    return broadcast;
  }

  get value(): T {
    if (this.#held === undefined) {
      const task = runningTask();
      if (!task) throw new SparkError('UNSUPPORTED_OPERATION', "A task's copy of a broadcast was read outside a task.");
      this.#held = { value: task.broadcastValue(this.id) as T };
    }
    if (this.#held === 'destroyed') throw this.#destroyed();
    return this.#held.value;
  }

  /** Frees the executors' copies. A later task fetches the value again. */
  async unpersist(): Promise<void> {
    await this.#onDriver().unshare(this.id, false);
  }

  /** Frees every copy. The broadcast cannot be used again, not even to recompute a lost partition. */
  async destroy(): Promise<void> {
    const driver = this.#onDriver();
    this.#held = 'destroyed';
    await driver.unshare(this.id, true);
  }

  /** @internal */
  [SHIP_AS](): RuntimeCall {
    if (this.#held === 'destroyed') throw this.#destroyed();
    return { module: import.meta.url, name: 'taskCopy', args: [this.id] };
  }

  #onDriver(): Broadcaster {
    if (this.#driver) return this.#driver;
    throw new SparkError('UNSUPPORTED_OPERATION', 'Only the driver can unpersist or destroy a broadcast.');
  }

  #destroyed(): SparkError {
    return new SparkError('BROADCAST_VARIABLE_NOT_LOADED', `Broadcast ${this.id} was used after it was destroyed.`);
  }
}

/** @internal */
export const taskCopy = (id: number): unknown => new Broadcast(id);
