import { entryOf } from '../collections.js';
import type { SchedulerOptions } from '../protocol.js';
import type { Job, Stage } from '../stages/stage.js';

export const DEFAULT_POOL = 'default';

interface Pool {
  readonly name: string;
  readonly weight: number;
  readonly minShare: number;
  readonly mode: 'FIFO' | 'FAIR';
  /** The stages with tasks to launch, in FIFO order. */
  readonly queue: Share[];
  stages: number;
  running: number;
}

/** A stage as it was last counted. */
interface Share {
  readonly stage: Stage;
  readonly job: Job;
  readonly pool: Pool;
  demand: number;
  running: number;
}

/** Decides which stage gets the next core. In FIFO mode all jobs are in one FIFO pool. */
export class Pools {
  /** Tasks that could be launched now, over all stages. */
  demand = 0;
  running = 0;
  private readonly pools = new Map<string, Pool>();
  private readonly shares = new Map<Stage, Share>();

  constructor(private readonly options: SchedulerOptions) {}

  /** Counts the stage afresh, and says whether it has more tasks to launch than before. */
  update(stage: Stage): boolean {
    let share = this.shares.get(stage);
    if (share && (share.job !== stage.job || stage.state !== 'started')) {
      this.count(share, 0, 0);
      this.shares.delete(stage);
      if (--share.pool.stages === 0) this.pools.delete(share.pool.name);
      share = undefined;
    }
    if (stage.state !== 'started') return false;
    if (!share) {
      share = { stage, job: stage.job, pool: this.poolOf(stage.job), demand: 0, running: 0 };
      share.pool.stages++;
      this.shares.set(stage, share);
    }
    const before = share.demand;
    this.count(share, stage.demand, stage.running.size);
    return share.demand > before;
  }

  /** The most deserving stage that has tasks to launch and has not `declined` the cores on offer. */
  next(declined: ReadonlySet<Stage>): Stage | undefined {
    let bestPool: Pool | undefined;
    let best: Stage | undefined;
    for (const pool of this.pools.values()) {
      if (bestPool && !goesBefore(pool, bestPool)) continue;
      const stage = nextInPool(pool, declined);
      if (!stage) continue;
      bestPool = pool;
      best = stage;
    }
    return best;
  }

  private poolOf(job: Job): Pool {
    const fair = this.options.mode === 'FAIR';
    const name = fair ? job.pool : DEFAULT_POOL;
    return entryOf(this.pools, name, () => {
      const { weight = 1, minShare = 0, mode = 'FIFO' } = (fair ? this.options.pools.get(name) : undefined) ?? {};
      return { name, weight, minShare, mode, queue: [], stages: 0, running: 0 };
    });
  }

  private count(share: Share, demand: number, running: number): void {
    const { pool } = share;
    if (share.demand > 0 && demand === 0) pool.queue.splice(placeInQueue(share), 1);
    if (share.demand === 0 && demand > 0) pool.queue.splice(placeInQueue(share), 0, share);
    this.demand += demand - share.demand;
    this.running += running - share.running;
    pool.running += running - share.running;
    share.demand = demand;
    share.running = running;
  }
}

/** Where the share is, or belongs, in its pool's queue: earlier jobs first, then earlier stages. */
function placeInQueue({ pool: { queue }, job, stage }: Share): number {
  let low = 0;
  for (let high = queue.length; low < high;) {
    const middle = (low + high) >> 1;
    const other = queue[middle]!;
    if ((other.job.order - job.order || other.stage.id - stage.id) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

function nextInPool({ queue, mode }: Pool, declined: ReadonlySet<Stage>): Stage | undefined {
  let best: Stage | undefined;
  for (const { stage } of queue) {
    if (declined.has(stage)) continue;
    if (mode === 'FIFO' || stage.running.size === 0) return stage;
    if (!best || stage.running.size < best.running.size) best = stage;
  }
  return best;
}

/** Spark's rule: pools below their minimum share come first, the furthest below first; the rest go by weight. */
function goesBefore(a: Pool, b: Pool): boolean {
  const starved = a.running < a.minShare;
  if (starved !== b.running < b.minShare) return starved;
  const lead = starved ? a.running * b.minShare - b.running * a.minShare : a.running * b.weight - b.running * a.weight;
  return lead === 0 ? a.name < b.name : lead < 0;
}
