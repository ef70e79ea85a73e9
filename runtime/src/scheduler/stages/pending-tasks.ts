import { entryOf } from '../collections.js';
import type { Catalog } from '../data/catalog.js';
import type { Executor, Executors } from '../executors.js';
import type { GraphNode } from '../graph.js';
import { MinHeap } from '../min-heap.js';
import { type Step, walkPartitions } from '../walk.js';
import type { Task } from './task.js';

/** From the best match of task and executor to the worst. */
export type Locality = 'executor' | 'host' | 'indifferent' | 'remote';

const NO_HOSTS: readonly string[] = [];

/** A stage's tasks that wait for a core, by where they would rather run, lowest partition first. */
export class PendingTasks {
  private readonly tasks = new Map<number, Task>();
  /** Preferences are looked up as late as possible, since the stage's parents may yet fill a cache. */
  private unsorted: number[] = [];
  // The queues hold partitions. One that is no longer pending is dropped when it comes to the front.
  private readonly byExecutor = new Map<string, MinHeap>();
  private readonly byHost = new Map<string, MinHeap>();
  private readonly indifferent = new MinHeap();
  private readonly particular = new MinHeap();

  constructor(
    private readonly node: GraphNode,
    private readonly catalog: Catalog,
    private readonly executors: Executors,
  ) {}

  get size(): number {
    return this.tasks.size;
  }

  partitions(): Iterable<number> {
    return this.tasks.keys();
  }

  get(partition: number): Task | undefined {
    return this.tasks.get(partition);
  }

  add(task: Task): void {
    this.tasks.set(task.partition, task);
    this.unsorted.push(task.partition);
  }

  delete(task: Task): void {
    this.tasks.delete(task.partition);
  }

  /** Whether `find` could give a task at this locality, for some executor. */
  mayHave(locality: Locality): boolean {
    if (this.tasks.size === 0) return false;
    this.sort();
    if (locality === 'executor') return this.byExecutor.size > 0;
    if (locality === 'host') return this.byHost.size > 0;
    return this.front(locality === 'indifferent' ? this.indifferent : this.particular) !== undefined;
  }

  /** The task stays pending until it is deleted. */
  find(locality: Locality, executor: Executor, allowed: (task: Task) => boolean): Task | undefined {
    const queue = this.queueFor(locality, executor);
    if (!queue) return undefined;
    let task = this.front(queue);
    if (!task || allowed(task)) return task;
    const passedOver: number[] = [];
    do {
      passedOver.push(queue.pop()!);
      task = this.front(queue);
    } while (task && !allowed(task));
    for (const partition of passedOver) queue.push(partition);
    return task;
  }

  /** Stops tasks from waiting for an executor that is gone. */
  executorGone({ id, host }: Executor): void {
    this.resort(this.byExecutor, id);
    if (!this.executors.hasHost(host)) this.resort(this.byHost, host);
  }

  private resort(queues: Map<string, MinHeap>, key: string): void {
    const queue = queues.get(key);
    queues.delete(key);
    while (queue?.size) this.unsorted.push(queue.pop()!);
  }

  private queueFor(locality: Locality, executor: Executor): MinHeap | undefined {
    switch (locality) {
      case 'executor':
        return this.byExecutor.get(executor.id);
      case 'host':
        return this.byHost.get(executor.host);
      case 'indifferent':
        return this.indifferent;
      case 'remote':
        return this.particular;
    }
  }

  private front(queue: MinHeap): Task | undefined {
    for (; queue.size > 0; queue.pop()) {
      const task = this.tasks.get(queue.peek()!);
      if (task) return task;
    }
    return undefined;
  }

  private sort(): void {
    if (this.unsorted.length === 0) return;
    let holders: ReadonlySet<string> | undefined;
    let hosts = NO_HOSTS;
    const visit = (node: GraphNode, partition: number): Step => {
      holders = this.catalog.holdersOf(node, partition);
      if (holders) return 'stop';
      if (hosts.length === 0) hosts = node.preferredHosts(partition);
      return 'descend';
    };
    for (const partition of this.unsorted) {
      if (!this.tasks.has(partition)) continue;
      hosts = NO_HOSTS;
      walkPartitions(this.node, [partition], visit);
      this.enqueue(partition, holders, hosts);
    }
    this.unsorted = [];
  }

  private enqueue(partition: number, holders: ReadonlySet<string> | undefined, hosts: readonly string[]): void {
    if (!holders && hosts.length === 0) return this.indifferent.push(partition);
    if (holders) for (const id of holders) entryOf(this.byExecutor, id, () => new MinHeap()).push(partition);
    else for (const host of hosts) entryOf(this.byHost, host, () => new MinHeap()).push(partition);
    const worthWaiting = holders !== undefined || hosts.some((host) => this.executors.hasHost(host));
    (worthWaiting ? this.particular : this.indifferent).push(partition);
  }
}
