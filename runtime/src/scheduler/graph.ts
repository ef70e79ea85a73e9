/** A lineage as the scheduler sees it: an immutable snapshot. Ids are stable across the snapshots of different jobs. */
export interface GraphNode {
  readonly id: number;
  readonly numPartitions: number;
  /** Whether tasks keep this node's partitions once they have computed them. */
  readonly cached: boolean;
  readonly dependencies: readonly GraphEdge[];
  /** Hosts that hold the partition's input. */
  preferredHosts(partition: number): readonly string[];
}

export type GraphEdge = NarrowEdge | ShuffleEdge;

/** The parent is computed inside the child's task. */
export interface NarrowEdge {
  readonly kind: 'narrow';
  readonly parent: GraphNode;
  parentPartitions(partition: number): readonly number[];
}

/** The parent is computed by a stage of its own, which has one task for each of the parent's partitions. */
export interface ShuffleEdge {
  readonly kind: 'shuffle';
  readonly parent: GraphNode;
  readonly shuffleId: number;
}
