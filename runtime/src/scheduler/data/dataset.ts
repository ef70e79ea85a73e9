import { addTo, removeFrom } from '../collections.js';

/** Told when an executor starts or stops holding any part of a dataset. */
export interface HolderListener {
  holds(executorId: string, dataset: Dataset, holding: boolean): void;
}

/**
 * Data that outlives a job: a shuffle or a cached node. Datasets record which was computed from which, so that a change
 * can be followed downstream without keeping any lineage alive.
 */
export abstract class Dataset {
  /** The nearest datasets upstream. */
  readonly sources = new Set<Dataset>();
  /** The nearest datasets downstream. */
  readonly derived = new Set<Dataset>();
  /** What its partitions were computed from: see `basisOf`. */
  basis: number | undefined;
  /** How many lineages in use name it. */
  pins = 0;
  /** The driver is done with it, so it is forgotten as soon as nothing pins it. */
  retired = false;
  private readonly partitionsByHolder = new Map<string, Set<number>>();

  constructor(
    readonly id: number,
    private readonly listener: HolderListener,
  ) {}

  /** Forgets the executor's copy of a partition. */
  abstract remove(partition: number, executorId: string): void;

  /** Gives the partitions that the executor held. */
  removeAllOn(executorId: string): number[] {
    const partitions = [...(this.partitionsByHolder.get(executorId) ?? [])];
    for (const partition of partitions) this.remove(partition, executorId);
    return partitions;
  }

  clear(): void {
    for (const executorId of this.partitionsByHolder.keys()) this.removeAllOn(executorId);
  }

  deriveFrom(source: Dataset): void {
    this.sources.add(source);
    source.derived.add(this);
  }

  unlink(): void {
    for (const source of this.sources) source.derived.delete(this);
    for (const derived of this.derived) derived.sources.delete(this);
  }

  protected noteHeld(partition: number, executorId: string): void {
    if (!this.partitionsByHolder.has(executorId)) this.listener.holds(executorId, this, true);
    addTo(this.partitionsByHolder, executorId, partition);
  }

  protected noteGone(partition: number, executorId: string): void {
    removeFrom(this.partitionsByHolder, executorId, partition);
    if (!this.partitionsByHolder.has(executorId)) this.listener.holds(executorId, this, false);
  }
}
