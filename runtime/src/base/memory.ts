import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

export const MiB = 1024 * 1024;

let gc: (() => void) | undefined;

/** A full collection of this thread's heap. */
export function collectGarbage(): void {
  if (!gc) {
    setFlagsFromString('--expose-gc');
    gc = runInNewContext('gc') as () => void;
  }
  gc();
}

function usedBytes(): number {
  const { used_heap_size: heap, external_memory: buffers } = getHeapStatistics();
  return heap + buffers;
}

const MAX_BATCH = 1024;

/** Picks how many records make a batch: many, unless they turn out to be large. */
export class Pacer {
  size = 1;
  #used = -1;

  /** Call it after each `size` records. */
  adjust(): void {
    const used = usedBytes();
    const growth = this.#used < 0 ? 0 : used - this.#used;
    this.#used = used;
    if (growth > 8 * MiB) this.size = Math.ceil(this.size / 2);
    else if (growth >= 0 && growth < 2 * MiB) this.size = Math.min(this.size * 2, MAX_BATCH);
  }
}

/**
 * Tells a task when to spill. A thread runs one task and has a heap of its own, so the gauge reads that heap and
 * estimates nothing: combiners that grow, and substrings that pin their parents, count for what they are.
 */
export class MemoryGauge {
  /** The least that has been in use since the last spill, which another spill would not free. */
  #floor = 0;
  #justSpilled = false;

  /** The budget shrinks as the executor's cache fills. */
  constructor(readonly budget: () => number) {}

  /** If memory is short, calls `spill`, which should let go of what it can. */
  relieve(spill: () => void): void {
    if (this.#justSpilled) {
      // Not straight after the spill: until its caller returns, a dead local variable can hold all that was spilled.
      collectGarbage();
      this.#floor = Infinity;
      this.#justSpilled = false;
    }
    const used = usedBytes();
    this.#floor = Math.min(this.#floor, used);
    const budget = this.budget();
    const limit = Math.max(budget, this.#floor + budget / 4);
    if (used < limit) return;
    collectGarbage();
    // Spilling well short of the limit keeps full collections few.
    if (usedBytes() - this.#floor < (limit - this.#floor) * 0.6) return;
    spill();
    this.#justSpilled = true;
  }
}
