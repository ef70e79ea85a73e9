import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

export const MiB = 1024 * 1024;

let gc: ((options?: { type: 'minor' }) => void) | undefined;

function collector(): NonNullable<typeof gc> {
  if (!gc) setFlagsFromString('--expose-gc');
  return (gc ??= runInNewContext('gc') as NonNullable<typeof gc>);
}

/** A full collection of this thread's heap. */
export function collectGarbage(): void {
  collector()();
}

let passedBytes = 0;

/** Tell it of buffers that only pass through this thread. Left alone, V8 lets 64 MiB or more of them pile up. */
export function buffersPassed(bytes: number): void {
  if ((passedBytes += bytes) < 4 * MiB) return;
  passedBytes = 0;
  collector()({ type: 'minor' });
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
