import { basisOf } from '../data/basis.js';
import type { CachedNode } from '../data/cached-node.js';
import type { Catalog } from '../data/catalog.js';
import type { Shuffle } from '../data/shuffle.js';
import type { GraphNode } from '../graph.js';
import type { TaskLaunch } from '../protocol.js';
import { walkNarrow, walkPartitions } from '../walk.js';

/** The shuffles and cached nodes that a stage's tasks may read. */
export class StageInputs {
  /** Each shuffle, with the node that its map tasks compute. */
  readonly shuffles = new Map<Shuffle, GraphNode>();
  private readonly caches: { readonly cached: CachedNode; readonly node: GraphNode; basis: number }[] = [];
  private ownBasis = 0;
  /** The `version` for which the bases were worked out. While no shuffle has changed, they are all 0. */
  private basesFor = 0;

  constructor(
    private readonly root: GraphNode,
    private readonly catalog: Catalog,
  ) {
    walkNarrow(root, (node) => {
      if (node.cached) this.caches.push({ cached: catalog.cachedNodes.get(node.id)!, node, basis: 0 });
      for (const edge of node.dependencies) {
        if (edge.kind === 'shuffle') this.shuffles.set(catalog.shuffles.get(edge.shuffleId)!, edge.parent);
      }
      return true;
    });
  }

  get version(): number {
    let sum = 0;
    for (const shuffle of this.shuffles.keys()) sum += shuffle.version;
    return sum;
  }

  get basis(): number {
    this.updateBases();
    return this.ownBasis;
  }

  get doubted(): boolean {
    for (const shuffle of this.shuffles.keys()) if (shuffle.doubted) return true;
    return false;
  }

  /** The shuffles to compute before these partitions can be, other than those that are `awaited` already. */
  missingFor(partitions: Iterable<number>, awaited: ReadonlyMap<Shuffle, unknown>): Shuffle[] {
    const missing: Shuffle[] = [];
    let incomplete: Map<number, Shuffle> | undefined;
    for (const shuffle of this.shuffles.keys()) {
      if (shuffle.ready || awaited.has(shuffle)) continue;
      // A cache is no way round a doubt: its blocks came from the doubted outputs.
      if (shuffle.doubted) missing.push(shuffle);
      else (incomplete ??= new Map()).set(shuffle.id, shuffle);
    }
    if (!incomplete) return missing;
    const unreached = incomplete;
    walkPartitions(this.root, partitions, (node, partition) => {
      if (this.catalog.holdersOf(node, partition)) return 'skip';
      for (const edge of node.dependencies) {
        const shuffle = edge.kind === 'shuffle' && unreached.get(edge.shuffleId);
        if (!shuffle) continue;
        missing.push(shuffle);
        unreached.delete(shuffle.id);
      }
      return unreached.size === 0 ? 'stop' : 'descend';
    });
    return missing;
  }

  /** Drops the blocks that were computed on another basis than this stage's tasks would use. */
  claimCaches(): void {
    this.updateBases();
    for (const { cached, basis } of this.caches) {
      if (cached.basis !== undefined && cached.basis !== basis) this.catalog.supersede(cached);
      cached.basis = basis;
    }
  }

  forLaunch(): Pick<TaskLaunch, 'shuffleEpochs' | 'blockVersions'> {
    const shuffleEpochs: Record<number, number> = {};
    const blockVersions: Record<number, number> = {};
    for (const shuffle of this.shuffles.keys()) if (shuffle.complete) shuffleEpochs[shuffle.id] = shuffle.epoch;
    for (const { cached } of this.caches) blockVersions[cached.id] = cached.version;
    return { shuffleEpochs, blockVersions };
  }

  private updateBases(): void {
    const { version } = this;
    if (version === this.basesFor) return;
    this.basesFor = version;
    this.ownBasis = basisOf(this.root, this.catalog);
    for (const cache of this.caches) cache.basis = basisOf(cache.node, this.catalog);
  }
}
