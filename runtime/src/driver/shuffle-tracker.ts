import { messageOf } from '../base/errors.js';
import { log } from '../base/log.js';
import type { SchedulerMachine } from '../scheduler/protocol.js';
import type { ShuffleRegistry } from '../shuffle/registry.js';
import type { ExecutorLinks } from './executor-links.js';

/** Copies what the scheduler knows of complete shuffles into the registry, where reducers look. */
export class ShuffleTracker {
  /** By shuffle id: the latest write, which the next one follows. */
  readonly #writes = new Map<number, { epoch: number; done: Promise<void>; settled: boolean }>();

  constructor(
    readonly registry: ShuffleRegistry,
    private readonly scheduler: SchedulerMachine,
    private readonly links: ExecutorLinks,
  ) {}

  /** False if the shuffle is not complete. */
  async publish(shuffleId: number): Promise<boolean> {
    const current = this.scheduler.shuffleOutputs(shuffleId);
    if (!current) return false;
    const { epoch } = current;
    let write = this.#writes.get(shuffleId);
    // When Redis comes back empty every executor asks at once, and one write serves them all.
    if (!write || write.settled || write.epoch !== epoch) {
      const outputs = current.outputs.map(({ taskId, executorId, sizes }) => {
        return { taskId, executorId, sizes, url: this.links.get(executorId)?.url ?? '' };
      });
      const started = { epoch, settled: false, done: this.published(shuffleId) };
      started.done = started.done
        .then(() => this.registry.publish(shuffleId, { epoch, outputs }))
        .finally(() => (started.settled = true));
      this.#writes.set(shuffleId, (write = started));
    }
    await write.done;
    return true;
  }

  /** Resolves when the write that is under way is over, for better or worse. */
  async published(shuffleId: number): Promise<void> {
    await this.#writes.get(shuffleId)?.done.catch(() => {});
  }

  release(shuffleId: number): void {
    this.published(shuffleId)
      .then(() => this.registry.remove(shuffleId))
      .catch((error: unknown) => log.info(`A shuffle's entry is left to expire: ${messageOf(error)}`));
    this.#writes.delete(shuffleId);
    void this.links.callAll('dropShuffle', shuffleId);
  }
}
