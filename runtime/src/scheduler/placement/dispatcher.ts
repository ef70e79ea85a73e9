import { entryOf, firstOf } from '../collections.js';
import type { Executor, Executors } from '../executors.js';
import type { SchedulerOptions } from '../protocol.js';
import type { Locality } from '../stages/pending-tasks.js';
import type { Stage } from '../stages/stage.js';
import { isSuspect, type Task } from '../stages/task.js';
import type { Exclusion } from './exclusion.js';
import { Pools } from './pools.js';

export interface Placement {
  readonly stage: Stage;
  readonly task: Task;
  readonly executor: Executor;
}

/** The kinds of task that a stage can give a core, best first. */
type Match = Locality | 'copy';
const MATCHES: readonly Match[] = ['executor', 'host', 'indifferent', 'remote', 'copy'];

/**
 * Matches tasks with free cores. After a round no free executor can take any task, so the next round need look only at
 * the executor that has gained room, unless something has happened that could change the others' answer.
 */
export class Dispatcher {
  readonly pools: Pools;
  /** The stages that had tasks to launch but none for the cores of the last round. */
  readonly declined = new Set<Stage>();
  private offerAll = false;
  private freed: Executor | undefined;
  /** Until when each stage turns down cores that are far from its data, soonest first. */
  private readonly holdingOut = new Map<Stage, number>();
  /** The stages whose wait is over. It begins anew only once they have launched all their tasks. */
  private readonly waitedOut = new Set<Stage>();
  /** The stages in which a running task will turn slow if it lasts. */
  private readonly timed = new Set<Stage>();

  constructor(
    private readonly options: SchedulerOptions,
    private readonly executors: Executors,
    private readonly exclusion: Exclusion | undefined,
  ) {
    this.pools = new Pools(options);
  }

  get deadline(): number {
    if (this.holdingOut.size === 0 && this.timed.size === 0) return Infinity;
    let soonest = firstOf(this.holdingOut.values()) ?? Infinity;
    for (const stage of this.timed) soonest = Math.min(soonest, slowAt(stage));
    return soonest;
  }

  /** Must follow every change to a stage. */
  update(stage: Stage): void {
    if (this.pools.update(stage)) this.offerAll = true;
    if (stage.demand === 0 || stage.pending.size === 0) {
      this.holdingOut.delete(stage);
      this.waitedOut.delete(stage);
      if (stage.state === 'ended') this.declined.delete(stage);
    }
    if (slowAt(stage) < Infinity) this.timed.add(stage);
    else this.timed.delete(stage);
  }

  /** Has the next round offer every free executor. */
  reconsider(): void {
    this.offerAll = true;
  }

  /** Has the next round offer an executor that has gained room. */
  offer(executor: Executor): void {
    if (this.freed) this.offerAll = true;
    this.freed = executor;
  }

  /** Offers the free cores to the stages in turn. If `launch` gives false, so does the round, and it must be run again. */
  round(now: number, launch: (placement: Placement) => boolean): boolean {
    this.advance(now);
    if (this.declined.size > 0) this.declined.clear();
    const { freed, executors, pools } = this;
    const deals = this.offerAll ? new Map<Stage, Iterator<Placement, undefined>>() : undefined;
    while (pools.demand > 0 && (deals ? executors.free.size > 0 : freed && executors.free.has(freed))) {
      const stage = pools.next(this.declined);
      if (!stage) break;
      const placement = deals
        ? entryOf(deals, stage, () => this.deal(stage, now)).next().value
        : this.bestOn(freed!, stage, now);
      if (!placement) this.declined.add(stage);
      else if (launch(placement)) this.update(stage);
      else return false;
    }
    this.offerAll = false;
    this.freed = undefined;
    return true;
  }

  private advance(now: number): void {
    if (this.holdingOut.size === 0 && this.timed.size === 0) return;
    for (const [stage, until] of this.holdingOut) {
      if (until > now) break;
      this.holdingOut.delete(stage);
      this.waitedOut.add(stage);
      this.offerAll = true;
    }
    for (const stage of this.timed) {
      if (slowAt(stage) > now) continue;
      stage.stragglers?.advance(stage.unfinished.size, now);
      this.update(stage);
    }
  }

  private bestOn(executor: Executor, stage: Stage, now: number): Placement | undefined {
    for (const match of MATCHES) {
      const task = mayHave(stage, match) && this.find(stage, match, executor, now);
      if (task) return { stage, task, executor };
    }
    return undefined;
  }

  /** Deals a stage's tasks round the free executors. All get their local tasks before any takes a worse match. */
  private *deal(stage: Stage, now: number): Generator<Placement, undefined> {
    for (const match of MATCHES) {
      for (const executor of this.executors.free) {
        if (!mayHave(stage, match)) break;
        const task = this.find(stage, match, executor, now);
        if (task) yield { stage, task, executor };
      }
    }
  }

  private find(stage: Stage, match: Match, executor: Executor, now: number): Task | undefined {
    const { exclusion } = this;
    if (exclusion?.barsStage(stage, executor)) return undefined;
    const allowed = (task: Task): boolean =>
      !(isSuspect(task) && executor.suspectId !== undefined) && !exclusion?.barsTask(stage, task, executor);
    if (match === 'copy') {
      for (const slow of stage.stragglers?.slow ?? [])
        if (slow.executor !== executor && allowed(slow.task)) return slow.task;
      return undefined;
    }
    const task = stage.pending.find(match, executor, allowed);
    return task && match === 'remote' && this.holdsOut(stage, now) ? undefined : task;
  }

  /** The wait runs from the first core turned down. Local launches do not prolong it, or idle cores would stay idle. */
  private holdsOut(stage: Stage, now: number): boolean {
    if (this.options.localityWaitMs <= 0 || this.waitedOut.has(stage)) return false;
    if (!this.holdingOut.has(stage)) this.holdingOut.set(stage, now + this.options.localityWaitMs);
    return true;
  }
}

function mayHave(stage: Stage, match: Match): boolean {
  return match === 'copy' ? Boolean(stage.stragglers?.slow.size) : stage.pending.mayHave(match);
}

function slowAt(stage: Stage): number {
  return stage.stragglers?.deadline(stage.unfinished.size) ?? Infinity;
}
