import { addTo, removeFrom } from '../collections.js';
import { Dataset } from './dataset.js';

/** Where the blocks of a cached node are. Only those of the current version are recorded. */
export class CachedNode extends Dataset {
  version = 0;
  private readonly holders = new Map<number, Set<string>>();

  holdersOf(partition: number): ReadonlySet<string> | undefined {
    return this.holders.get(partition);
  }

  add(partition: number, executorId: string): void {
    addTo(this.holders, partition, executorId);
    this.noteHeld(partition, executorId);
  }

  remove(partition: number, executorId: string): void {
    if (!this.holders.get(partition)?.has(executorId)) return;
    removeFrom(this.holders, partition, executorId);
    this.noteGone(partition, executorId);
  }
}
