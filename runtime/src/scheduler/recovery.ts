import type { Catalog } from './data/catalog.js';
import { traceRevision } from './data/revision.js';
import { Shuffle } from './data/shuffle.js';
import type { MapOutput } from './protocol.js';
import type { Attempts } from './stages/attempts.js';
import type { StageGraph } from './stages/stage-graph.js';

/** Keeps the stages in step with shuffle outputs that are lost, or that come out differently the second time. */
export class Recovery {
  constructor(
    private readonly catalog: Catalog,
    private readonly stages: StageGraph,
    private readonly attempts: Attempts,
  ) {}

  outputAccepted(shuffle: Shuffle, partition: number, output: MapOutput, basis: number): void {
    shuffle.basis = basis;
    if (shuffle.add(partition, output)) this.rollBack(shuffle);
  }

  outputLost(shuffle: Shuffle, partition: number, executorId: string): void {
    shuffle.remove(partition, executorId);
    this.recompute(shuffle, [partition]);
  }

  /** Its blocks stay on record: its own tasks can still read them. */
  executorUnreachable(executorId: string): void {
    for (const dataset of this.catalog.heldBy(executorId)) {
      if (dataset instanceof Shuffle) this.recompute(dataset, dataset.removeAllOn(executorId));
    }
  }

  executorLost(executorId: string): void {
    this.executorUnreachable(executorId);
    for (const dataset of this.catalog.heldBy(executorId)) dataset.removeAllOn(executorId);
  }

  private recompute(shuffle: Shuffle, partitions: readonly number[]): void {
    const writer = this.stages.writerOf(shuffle);
    if (writer) {
      for (const partition of partitions) writer.reopen(partition);
      this.stages.touch(writer);
    }
    for (const reader of this.stages.readersOf(shuffle)) this.stages.touch(reader);
  }

  /** Discards all that was computed from the shuffle's earlier version. */
  private rollBack(changed: Shuffle): void {
    const { staleCaches, staleShuffles, doubted } = traceRevision(changed);
    const staleStages = new Set(this.stages.readersOf(changed));
    for (const shuffle of staleShuffles) {
      shuffle.clear();
      const writer = this.stages.writerOf(shuffle);
      if (writer) staleStages.add(writer);
    }
    for (const stage of staleStages) {
      this.attempts.kill(stage, stage.running, `shuffle ${changed.id} came out differently when it was recomputed`);
      for (const partition of stage.plan.partitions) stage.reopen(partition);
      this.stages.touch(stage);
    }
    for (const cached of staleCaches) this.catalog.supersede(cached);
    for (const shuffle of doubted) {
      shuffle.doubted = true;
      for (const reader of this.stages.readersOf(shuffle)) this.stages.touch(reader);
    }
  }
}
