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

const LOCALITIES: readonly Locality[] = ['executor', 'host', 'indifferent', 'remote'];

/**
 * Matches tasks with free cores. After a round no free executor can take any task, so the next round need look only at
 * executors that have gained room, unless something has happened that could change the others' answer.
 */
export class Dispatcher {
  readonly pools: Pools;
  /** The stages that had tasks to launch but none for the cores of the last round. */
  readonly declined = new Set<Stage>();
  private offerAll = false;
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

  /** Offers the free cores to the stages in turn. If `launch` gives false, so does the round, and it must be run again. */
  round(now: number, launch: (placement: Placement) => boolean): boolean {
    this.advance(now);
    const offered = this.offerAll ? this.executors.free : this.executors.freed;
    if (this.declined.size > 0) this.declined.clear();
    const searches = new Map<Stage, Iterator<Placement, undefined>>();
    while (offered.size > 0 && this.pools.demand > 0) {
      const stage = this.pools.next(this.declined);
      if (!stage) break;
      const placement = entryOf(searches, stage, () => this.placements(stage, offered, now)).next().value;
      if (!placement) this.declined.add(stage);
      else if (launch(placement)) this.update(stage);
      else return false;
    }
    this.offerAll = false;
    if (this.executors.freed.size > 0) this.executors.freed.clear();
    return true;
  }

  private advance(now: number): void {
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

  /** The stage's best matches first. `offered` is live: an executor that takes a task leaves it or goes to its back. */
  private *placements(stage: Stage, offered: ReadonlySet<Executor>, now: number): Generator<Placement, undefined> {
    const { exclusion } = this;
    const allowed = (task: Task, executor: Executor): boolean =>
      !(isSuspect(task) && executor.suspectId !== undefined) && !exclusion?.barsTask(stage, task, executor);
    for (const locality of LOCALITIES) {
      if (!stage.pending.mayHave(locality)) continue;
      for (const executor of offered) {
        if (exclusion?.barsStage(stage, executor)) continue;
        const task = stage.pending.find(locality, executor, allowed);
        if (!task) continue;
        if (locality === 'remote' && this.holdsOut(stage, now)) break;
        yield { stage, task, executor };
        if (!stage.pending.mayHave(locality)) break;
      }
    }
    for (const { task, executor: slowExecutor } of stage.stragglers?.slow ?? []) {
      for (const executor of offered) {
        if (executor === slowExecutor || exclusion?.barsStage(stage, executor) || !allowed(task, executor)) continue;
        yield { stage, task, executor };
        break;
      }
    }
  }

  /** The wait runs from the first core turned down. Local launches do not prolong it, or idle cores would stay idle. */
  private holdsOut(stage: Stage, now: number): boolean {
    if (this.options.localityWaitMs <= 0 || this.waitedOut.has(stage)) return false;
    if (!this.holdingOut.has(stage)) this.holdingOut.set(stage, now + this.options.localityWaitMs);
    return true;
  }
}

function slowAt(stage: Stage): number {
  return stage.stragglers?.deadline(stage.unfinished.size) ?? Infinity;
}
