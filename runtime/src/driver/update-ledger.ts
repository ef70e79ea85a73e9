import { applyUpdates } from '../rdd/shared/accumulator.js';
import type { BlockId, StageInfo } from '../scheduler/protocol.js';

/**
 * Counts each partition's accumulator updates once. A stage's updates wait until it has succeeded, since until then
 * any partition may be run again, on other input.
 */
export class UpdateLedger {
  /** By stage. A shuffle's entry outlives a cancelled job, as its finished outputs do. */
  readonly #stages = new Map<string, Map<number, Uint8Array> | 'counted'>();
  /** By node id: the cached partitions whose updates have been counted. */
  readonly #blocks = new Map<number, Set<number>>();

  taskAccepted({ output }: StageInfo, partition: number, updates: Uint8Array | undefined): void {
    const pending = this.#stages.get(keyOf(output)) ?? new Map<number, Uint8Array>();
    if (pending === 'counted') return;
    this.#stages.set(keyOf(output), pending);
    if (updates) pending.set(partition, updates);
    else pending.delete(partition);
  }

  stageEnded({ output }: StageInfo, succeeded: boolean): void {
    const pending = this.#stages.get(keyOf(output));
    if (output.kind === 'result') this.#stages.delete(keyOf(output));
    else if (succeeded) this.#stages.set(keyOf(output), 'counted');
    if (!succeeded || !(pending instanceof Map)) return;
    // In partition order, so that sums of doubles and collections come out the same on every run.
    for (const [, updates] of [...pending].sort(([a], [b]) => a - b)) applyUpdates(updates);
  }

  blockAdded({ nodeId, partition }: BlockId, updates: Uint8Array): void {
    const counted = this.#blocks.get(nodeId) ?? new Set();
    this.#blocks.set(nodeId, counted);
    if (!counted.has(partition)) applyUpdates(updates);
    counted.add(partition);
  }

  forgetShuffle(shuffleId: number): void {
    this.#stages.delete(keyOf({ kind: 'shuffle', shuffleId }));
  }

  forgetNode(nodeId: number): void {
    this.#blocks.delete(nodeId);
  }
}

const keyOf = (output: StageInfo['output']): string =>
  output.kind === 'shuffle' ? `shuffle ${output.shuffleId}` : `job ${output.jobId}`;
