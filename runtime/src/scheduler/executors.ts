import { addTo, removeFrom } from './collections.js';
import { RecentIds } from './recent-ids.js';

export interface Executor {
  readonly id: string;
  readonly host: string;
  readonly cores: number;
  /** The tasks that hold its cores, killed ones included. */
  readonly taskIds: Set<number>;
  /** The task here that is suspected of crashing executors, if there is one. */
  suspectId: number | undefined;
}

/** The live executors and their cores. */
export class Executors {
  readonly byId = new Map<string, Executor>();
  /** Those with room for a task. One that takes a task goes to the back, so a loop over the set deals tasks round. */
  readonly free = new Set<Executor>();
  private readonly byHost = new Map<string, Set<Executor>>();
  private readonly gone = new RecentIds<string>();

  constructor(private readonly taskCpus: number) {}

  hasHost(host: string): boolean {
    return this.byHost.has(host);
  }

  /** Gives nothing for an executor that is already known, or already gone. */
  add(id: string, host: string, cores: number): Executor | undefined {
    if (this.byId.has(id) || this.gone.has(id)) return undefined;
    const executor: Executor = { id, host, cores, taskIds: new Set(), suspectId: undefined };
    this.byId.set(id, executor);
    addTo(this.byHost, host, executor);
    this.offer(executor);
    return executor;
  }

  remove(id: string): Executor | undefined {
    this.gone.add(id);
    const executor = this.byId.get(id);
    if (!executor) return undefined;
    this.byId.delete(id);
    removeFrom(this.byHost, executor.host, executor);
    this.free.delete(executor);
    return executor;
  }

  occupy(executor: Executor, taskId: number, suspect: boolean): void {
    executor.taskIds.add(taskId);
    if (suspect) executor.suspectId = taskId;
    this.free.delete(executor);
    this.offer(executor);
  }

  vacate(executor: Executor, taskId: number): void {
    executor.taskIds.delete(taskId);
    if (executor.suspectId === taskId) executor.suspectId = undefined;
    if (this.byId.has(executor.id)) this.offer(executor);
  }

  private offer(executor: Executor): void {
    if (this.hasRoom(executor)) this.free.add(executor);
  }

  private hasRoom(executor: Executor): boolean {
    return (executor.taskIds.size + 1) * this.taskCpus <= executor.cores;
  }
}
