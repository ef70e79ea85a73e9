import { addTo, removeFrom } from '../collections.js';
import type { GraphNode } from '../graph.js';
import type { BlockId, Instruction } from '../protocol.js';
import { walkLineage, walkNarrow } from '../walk.js';
import { CachedNode } from './cached-node.js';
import type { Dataset, HolderListener } from './dataset.js';
import { Shuffle, type StageHistory } from './shuffle.js';

/** The datasets that one job's snapshot names. They stay in the catalog while a stage uses that snapshot. */
export interface Pins {
  readonly datasets: ReadonlySet<Dataset>;
  stages: number;
}

/** Every shuffle and cached node that the scheduler knows, and which executor holds what. */
export class Catalog implements HolderListener {
  readonly shuffles = new Map<number, Shuffle>();
  readonly cachedNodes = new Map<number, CachedNode>();
  private readonly byHolder = new Map<string, Set<Dataset>>();
  private nextStageId = 0;
  /** One counter for all nodes, so that a node that is cached a second time never meets its earlier blocks. */
  private nextBlockVersion = 0;

  constructor(
    private readonly emit: (instruction: Instruction) => void,
    private readonly onEmptied: (executorId: string) => void,
  ) {}

  newHistory(node: GraphNode): StageHistory {
    return { stageId: this.nextStageId++, attempt: 0, launches: new Uint32Array(node.numPartitions) };
  }

  /** Records the datasets in a job's lineage. */
  pin(root: GraphNode): Pins {
    const datasets = new Set<Dataset>();
    const added = new Map<Dataset, GraphNode>();
    const newShuffles = new Map<number, GraphNode>();
    walkLineage(root, (node) => {
      if (node.cached) {
        let cached = this.cachedNodes.get(node.id);
        if (!cached || cached.retired) {
          if (!cached) added.set((cached = new CachedNode(node.id, this)), node);
          this.cachedNodes.set(node.id, cached);
          cached.retired = false;
          cached.version = this.nextBlockVersion++;
        }
        datasets.add(cached);
      }
      for (const edge of node.dependencies) {
        if (edge.kind !== 'shuffle') continue;
        const shuffle = this.shuffles.get(edge.shuffleId);
        if (shuffle) datasets.add(shuffle);
        else newShuffles.set(edge.shuffleId, edge.parent);
      }
    });
    // Stages are numbered in the order in which the program made their shuffles.
    for (const [id, node] of [...newShuffles].toSorted(([a], [b]) => a - b)) {
      const shuffle = new Shuffle(id, this.newHistory(node), this);
      this.shuffles.set(id, shuffle);
      datasets.add(shuffle);
      added.set(shuffle, node);
    }
    for (const [dataset, node] of added) this.linkToSources(dataset, node);
    for (const dataset of datasets) dataset.pins++;
    return { datasets, stages: 0 };
  }

  unpin({ datasets }: Pins): void {
    for (const dataset of datasets) if (--dataset.pins === 0 && dataset.retired) this.forget(dataset);
  }

  releaseShuffle(shuffleId: number): void {
    const shuffle = this.shuffles.get(shuffleId);
    if (shuffle) this.retire(shuffle);
  }

  unpersist(nodeId: number): void {
    const cached = this.cachedNodes.get(nodeId);
    if (!cached) return;
    cached.clear();
    this.retire(cached);
  }

  addBlock(executorId: string, { nodeId, version, partition }: BlockId): void {
    const cached = this.cachedNodes.get(nodeId);
    // A task that began before its node was unpersisted goes on storing blocks, which nobody else would remove.
    if (!cached || cached.retired) this.emit({ kind: 'dropBlocks', nodeId, belowVersion: version + 1 });
    else if (version < cached.version) this.emit({ kind: 'dropBlocks', nodeId, belowVersion: cached.version });
    else if (version === cached.version) cached.add(partition, executorId);
  }

  removeBlock(executorId: string, { nodeId, version, partition }: BlockId): void {
    const cached = this.cachedNodes.get(nodeId);
    if (cached?.version === version) cached.remove(partition, executorId);
  }

  blockLocations({ nodeId, version, partition }: BlockId): string[] {
    const cached = this.cachedNodes.get(nodeId);
    return cached?.version === version ? [...(cached.holdersOf(partition) ?? [])] : [];
  }

  /** The executors that hold a partition of the node, if the snapshot lets tasks read it from a cache. */
  holdersOf(node: GraphNode, partition: number): ReadonlySet<string> | undefined {
    return node.cached ? this.cachedNodes.get(node.id)?.holdersOf(partition) : undefined;
  }

  /** Makes all of the node's blocks stale. */
  supersede(cached: CachedNode): void {
    cached.clear();
    cached.basis = undefined;
    cached.version = this.nextBlockVersion++;
    this.emit({ kind: 'dropBlocks', nodeId: cached.id, belowVersion: cached.version });
  }

  heldBy(executorId: string): Dataset[] {
    return [...(this.byHolder.get(executorId) ?? [])];
  }

  holdsData(executorId: string): boolean {
    return this.byHolder.has(executorId);
  }

  holds(executorId: string, dataset: Dataset, holding: boolean): void {
    if (holding) return addTo(this.byHolder, executorId, dataset);
    removeFrom(this.byHolder, executorId, dataset);
    if (!this.byHolder.has(executorId)) this.onEmptied(executorId);
  }

  private linkToSources(dataset: Dataset, root: GraphNode): void {
    walkNarrow(root, (node) => {
      const cached = node.cached ? this.cachedNodes.get(node.id) : undefined;
      if (cached && cached !== dataset) {
        dataset.deriveFrom(cached);
        return false;
      }
      for (const edge of node.dependencies) {
        if (edge.kind === 'shuffle') dataset.deriveFrom(this.shuffles.get(edge.shuffleId)!);
      }
      return true;
    });
  }

  private retire(dataset: Dataset): void {
    dataset.retired = true;
    if (dataset.pins === 0) this.forget(dataset);
  }

  private forget(dataset: Dataset): void {
    dataset.clear();
    dataset.unlink();
    if (dataset instanceof Shuffle) {
      this.shuffles.delete(dataset.id);
      return;
    }
    this.cachedNodes.delete(dataset.id);
    // What was computed through the cache still depends on what lies behind it.
    for (const derived of dataset.derived) for (const source of dataset.sources) derived.deriveFrom(source);
  }
}
