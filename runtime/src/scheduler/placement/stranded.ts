import { firstOf } from '../collections.js';
import type { StageGraph } from '../stages/stage-graph.js';
import type { Stage } from '../stages/stage.js';
import type { Exclusion } from './exclusion.js';

const NEW_EXECUTOR_WAIT_MS = 120_000;

/** Ends the jobs of a stage with a task that exclusion leaves nowhere to run, unless a new executor comes in time. */
export class StrandedStages {
  /** Until when each waits, soonest first. */
  private readonly waiting = new Map<Stage, number>();

  constructor(
    private readonly exclusion: Exclusion,
    private readonly stages: StageGraph,
  ) {}

  get any(): boolean {
    return this.waiting.size > 0;
  }

  get deadline(): number {
    return firstOf(this.waiting.values()) ?? Infinity;
  }

  /** Looks at the stages that have just `declined` free cores, and says whether it failed any. */
  check(declined: ReadonlySet<Stage>, canGrow: boolean, now: number): boolean {
    if (declined.size === 0 && !this.any) return false;
    let failed = false;
    for (const stage of new Set([...this.waiting.keys(), ...declined])) {
      const task = this.exclusion.strandedTask(stage);
      const until = this.waiting.get(stage) ?? (canGrow ? now + NEW_EXECUTOR_WAIT_MS : now);
      if (task && until > now) {
        this.waiting.set(stage, until);
        continue;
      }
      this.waiting.delete(stage);
      if (!task) continue;
      const cause = stage.lastError
        ? ` The stage's last failure: ${stage.lastError.name}: ${stage.lastError.message}`
        : '';
      const message =
        `Task ${task.partition} of stage ${stage.id} can run nowhere: every executor is excluded for it after ` +
        `failures (see spark.excludeOnFailure.*).${cause}`;
      this.stages.fail(stage, { kind: 'aborted', message });
      failed = true;
    }
    return failed;
  }
}
