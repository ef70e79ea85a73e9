import { addTo } from '../collections.js';
import type { GraphNode } from '../graph.js';
import { walkNarrow } from '../walk.js';
import type { Catalog } from './catalog.js';

/**
 * Tells apart two snapshots of a node that may give different records: one in which a checkpoint has cut off a shuffle
 * that has changed at some time, and one in which it has not. The checkpoint may be from before the change or after it,
 * so partitions computed from the one snapshot are never added to those from the other.
 *
 * The basis is the number of nodes in the stage that read a changed shuffle, which such a cut always lowers.
 */
export function basisOf(root: GraphNode, catalog: Catalog): number {
  const children = new Map<number, Set<number>>();
  const affected = new Set<number>();
  walkNarrow(root, (node) => {
    for (const edge of node.dependencies) {
      if (edge.kind === 'narrow') addTo(children, edge.parent.id, node.id);
      else if (catalog.shuffles.get(edge.shuffleId)!.version > 0) affected.add(node.id);
    }
    return true;
  });
  for (const id of affected) for (const child of children.get(id) ?? []) affected.add(child);
  return affected.size;
}
