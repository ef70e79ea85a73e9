import { type Layout, type LineageNode, parentsFirst, parentsOf, type ShuffleDependency } from '../lineage/node.js';
import { isStored, type StorageLevel } from '../lineage/storage-level.js';
import type { GraphEdge, GraphNode } from '../scheduler/graph.js';

/** A node as it was when a job was submitted. A later `persist` or checkpoint does not reach a running job. */
export interface FrozenNode extends GraphNode {
  readonly source: LineageNode;
  readonly layout: Layout;
  readonly level: StorageLevel;
  /** It, or an ancestor in its stage, may wait for a promise. */
  readonly waits: boolean;
  /** By id: the shuffles that read it. */
  readonly feeds: Map<number, ShuffleDependency>;
  readonly dependencies: readonly (GraphEdge & { readonly parent: FrozenNode })[];
}

export interface Snapshot {
  readonly root: FrozenNode;
  readonly shuffles: readonly ShuffleDependency[];
  readonly persisted: readonly LineageNode[];
}

const samePartition = (partition: number) => [partition];
const anywhere = () => [];

/** `root` must be resolved. */
export function takeSnapshot(root: LineageNode): Snapshot {
  const frozen = new Map<LineageNode, FrozenNode>();
  const shuffles: ShuffleDependency[] = [];
  const persisted: LineageNode[] = [];
  for (const source of parentsFirst(root, parentsOf)) {
    const { id, layout, storageLevel: level } = source;
    const dependencies = layout.dependencies.map((dependency): FrozenNode['dependencies'][number] => {
      const parent = frozen.get(dependency.parent)!;
      if (dependency.kind === 'narrow') {
        return { kind: 'narrow', parent, parentPartitions: dependency.parentPartitions ?? samePartition };
      }
      shuffles.push(dependency);
      parent.feeds.set(dependency.shuffleId, dependency);
      return { kind: 'shuffle', parent, shuffleId: dependency.shuffleId };
    });
    if (isStored(level)) persisted.push(source);
    frozen.set(source, {
      id,
      source,
      layout,
      level,
      dependencies,
      feeds: new Map(),
      numPartitions: layout.numPartitions,
      cached: isStored(level),
      preferredHosts: layout.preferredHosts ?? anywhere,
      waits: layout.computation.waits || dependencies.some(({ kind, parent }) => kind === 'narrow' && parent.waits),
    });
  }
  return { root: frozen.get(root)!, shuffles, persisted };
}
