import { SCHEDULING } from '../../base/settings/scheduling.js';
import { runningTask, type TaskScope } from '../../lineage/task-scope.js';

/** What a task can learn about itself. */
export class TaskContext {
  readonly #task: TaskScope;

  private constructor(task: TaskScope) {
    this.#task = task;
  }

  /** The running task's context, or `null` on the driver. */
  static get(): TaskContext | null {
    const task = runningTask();
    return task ? new TaskContext(task) : null;
  }

  partitionId(): number {
    return this.#task.info.partition;
  }

  /** 0 for a partition's first attempt. */
  attemptNumber(): number {
    return this.#task.info.attempt;
  }

  /** Unique among all the attempts of an application. */
  taskAttemptId(): number {
    return this.#task.info.taskId;
  }

  stageId(): number {
    return this.#task.info.stageId;
  }

  stageAttemptNumber(): number {
    return this.#task.info.stageAttempt;
  }

  executorId(): string {
    return this.#task.info.executorId;
  }

  cpus(): number {
    return this.#task.settings.get(SCHEDULING.taskCpus);
  }

  getLocalProperty(key: string): string | null {
    const properties = this.#task.info.localProperties;
    return Object.hasOwn(properties, key) ? properties[key]! : null;
  }

  /** True once the task has been asked to stop. A long loop that checks this spares its thread from being replaced. */
  isInterrupted(): boolean {
    return this.#task.isKilled();
  }

  /** `listener` runs, and is awaited, when the task succeeds or fails. If it throws, the task fails. */
  addTaskCompletionListener(listener: (context: TaskContext) => unknown): this {
    this.#task.onEnd(() => listener(this));
    return this;
  }
}
