import { log } from '../base/log.js';
import type { StorageFlags } from '../lineage/storage-level.js';
import type { BlockId, Event, SchedulerMachine } from '../scheduler/protocol.js';
import type { ExecutorLinks, ExecutorRequests, Link } from './executor-links.js';
import type { UpdateLedger } from './update-ledger.js';

type BlockRequests = Pick<
  ExecutorRequests,
  'blockAdded' | 'blockRemoved' | 'locateBlock' | 'replicateBlock' | 'dropDamagedBlock'
>;

/** The driver's side of the cache: which nodes are persisted, and where their blocks are and should be. */
export class CacheTracker {
  /** Ids of the persisted nodes that a job has used. */
  readonly persisted = new Set<number>();
  #rotation = 0;

  constructor(
    private readonly scheduler: SchedulerMachine,
    private readonly tell: (event: Event) => void,
    private readonly links: ExecutorLinks,
    private readonly ledger: UpdateLedger,
  ) {}

  async unpersist(nodeId: number): Promise<void> {
    if (!this.persisted.delete(nodeId)) return;
    this.ledger.forgetNode(nodeId);
    this.tell({ kind: 'nodeUnpersisted', nodeId });
    await this.links.callAll('dropBlocks', nodeId, Infinity);
  }

  requestsOf(link: Link): BlockRequests {
    const executorId = link.id;
    return {
      blockAdded: (block, updates) => {
        if (updates) this.ledger.blockAdded(block, updates);
        if (this.persisted.has(block.nodeId)) return this.tell({ kind: 'blockAdded', executorId, block });
        // A job that began before `unpersist` made it.
        this.ledger.forgetNode(block.nodeId);
        link.peer.notify('dropBlock', block);
      },
      blockRemoved: (block) => this.tell({ kind: 'blockRemoved', executorId, block }),
      locateBlock: (block) => this.#holders(block).flatMap((other) => (other === link ? [] : other.url)),
      replicateBlock: (block, level) => this.#replicate(link, block, level),
      dropDamagedBlock: (block) => this.links.callAll('dropBlock', block),
    };
  }

  #holders(block: BlockId): Link[] {
    return this.scheduler.blockLocations(block).flatMap((id) => this.links.get(id) ?? []);
  }

  /** Takes the other executors in turn, those on other hosts first. With too few, the block has fewer copies. */
  async #replicate(source: Link, block: BlockId, level: StorageFlags): Promise<void> {
    const others = this.links.all().filter((link) => link !== source);
    const start = this.#rotation++ % Math.max(others.length, 1);
    const candidates = [...others.slice(start), ...others.slice(0, start)].sort(
      (a, b) => Number(a.host === source.host) - Number(b.host === source.host),
    );
    let missing = level.replication - 1;
    for (const { peer, id } of candidates.slice(0, missing + 2)) {
      if (missing === 0) return;
      await peer.call('copyBlock', source.url, block, level).then(
        () => missing--,
        (error: Error) => log.info(`Executor ${id} could not copy a cached partition: ${error.message}`),
      );
    }
  }
}
