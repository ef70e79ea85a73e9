// Walks over a lineage. None recurses, and none visits a thing twice, however deep or diamond-shaped the graph is.
import { entryOf } from './collections.js';
import type { GraphNode } from './graph.js';

/** Visits the node and its ancestors, across shuffles too. */
export function walkLineage(root: GraphNode, visit: (node: GraphNode) => void): void {
  const nodes = new Map([[root.id, root]]);
  for (const node of nodes.values()) {
    visit(node);
    for (const { parent } of node.dependencies) if (!nodes.has(parent.id)) nodes.set(parent.id, parent);
  }
}

/** Visits the nodes that a task for `root` may compute. `visit` says whether to go on to a node's parents. */
export function walkNarrow(root: GraphNode, visit: (node: GraphNode) => boolean): void {
  const nodes = new Map([[root.id, root]]);
  for (const node of nodes.values()) {
    if (!visit(node)) continue;
    for (const { kind, parent } of node.dependencies) {
      if (kind === 'narrow' && !nodes.has(parent.id)) nodes.set(parent.id, parent);
    }
  }
}

export type Step = 'descend' | 'skip' | 'stop';

/** Visits the partitions that the tasks for some partitions of `root` may compute, task by task, nearest first. */
export function walkPartitions(
  root: GraphNode,
  partitions: Iterable<number>,
  visit: (node: GraphNode, partition: number) => Step,
): void {
  // Two paths can meet only after a fork, so a plain chain needs no record of where it has been.
  let seen: Map<number, Set<number>> | undefined;
  for (const start of partitions) {
    const nodes = [root];
    const indexes = [start];
    for (let at = 0; at < nodes.length; at++) {
      const node = nodes[at]!;
      const partition = indexes[at]!;
      const step = visit(node, partition);
      if (step === 'stop') return;
      if (step === 'skip') continue;
      for (const edge of node.dependencies) {
        if (edge.kind !== 'narrow') continue;
        const parents = edge.parentPartitions(partition);
        if (parents.length > 1 || node.dependencies.length > 1) seen ??= new Map();
        const visited = seen && entryOf(seen, edge.parent.id, () => new Set());
        for (const parent of parents) {
          if (visited?.has(parent)) continue;
          visited?.add(parent);
          nodes.push(edge.parent);
          indexes.push(parent);
        }
      }
    }
  }
}
