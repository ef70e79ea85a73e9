import type { Executor, Executors } from '../executors.js';
import type { Instruction, TaskLaunch } from '../protocol.js';
import type { Stage } from './stage.js';
import { type Attempt, isSuspect, type Task } from './task.js';

/** The attempts that hold cores. */
export class Attempts {
  /** A killed attempt has no stage: nothing that it reports counts, and it keeps no lineage alive. */
  private readonly byId = new Map<number, { attempt: Attempt; stage: Stage | undefined }>();
  private nextTaskId = 0;

  constructor(
    private readonly executors: Executors,
    private readonly emit: (instruction: Instruction) => void,
  ) {}

  launch(stage: Stage, task: Task, executor: Executor, now: number): void {
    const { history, inputs } = stage.plan;
    const { shuffleEpochs, blockVersions } = inputs.forLaunch();
    const launch: TaskLaunch = {
      taskId: this.nextTaskId++,
      executorId: executor.id,
      stageId: stage.id,
      stageAttempt: history.attempt,
      partition: task.partition,
      attempt: history.launches[task.partition]!++,
      speculative: task.running.length > 0,
      shuffleEpochs,
      blockVersions,
    };
    const attempt: Attempt = { launch, task, executor, startedAt: now };
    this.byId.set(launch.taskId, { attempt, stage });
    this.executors.occupy(executor, launch.taskId, isSuspect(task));
    stage.attach(attempt);
    this.emit({ kind: 'launchTask', task: launch });
  }

  /** Frees the attempt's cores. The caller detaches it from its stage. */
  end(taskId: number): { attempt: Attempt; stage: Stage | undefined } | undefined {
    const entry = this.byId.get(taskId);
    if (!entry) return undefined;
    this.byId.delete(taskId);
    this.executors.vacate(entry.attempt.executor, taskId);
    return entry;
  }

  kill(stage: Stage, attempts: Iterable<Attempt>, reason: string): void {
    for (const attempt of attempts) {
      const { taskId, executorId } = attempt.launch;
      stage.detach(attempt);
      this.byId.get(taskId)!.stage = undefined;
      if (this.executors.byId.has(executorId)) this.emit({ kind: 'killTask', taskId, executorId, reason });
    }
  }
}
