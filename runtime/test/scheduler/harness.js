import { Scheduler } from '#runtime/scheduler/scheduler';
import { range } from './graphs.js';

export const OPTIONS = {
  mode: 'FIFO',
  pools: new Map(),
  taskCpus: 1,
  maxTaskFailures: 4,
  maxStageAttempts: 4,
  localityWaitMs: 3000,
};

export const ERROR = { name: 'Error', message: 'boom', stack: 'Error: boom' };

/** Plays the driver for a scenario, and keeps what the scheduler has said. */
export class Harness {
  now = 0;
  log = [];
  /** By task id, the launches that have neither ended nor gone with their executor. */
  tasks = new Map();
  stages = new Map();
  nextJobId = 0;

  /** `executors` gives the cores by id. Each is on a host of its own, `host-<id>`. */
  constructor(executors = {}, options = {}) {
    this.scheduler = new Scheduler({ ...OPTIONS, ...options });
    for (const [id, cores] of Object.entries(executors)) this.add(id, cores);
  }

  send(event) {
    const instructions = this.scheduler.handle(event, this.now);
    for (const instruction of instructions) {
      this.log.push(instruction);
      if (instruction.kind === 'stageStarted') this.stages.set(instruction.stage.id, instruction.stage);
      if (instruction.kind === 'launchTask') {
        const { task } = instruction;
        this.tasks.set(task.taskId, { ...task, node: this.stages.get(task.stageId).node });
      }
    }
    return instructions;
  }

  add(executorId, cores, host = `host-${executorId}`) {
    return this.send({ kind: 'executorAdded', executorId, host, cores });
  }

  lose(executorId) {
    for (const task of this.running()) if (task.executorId === executorId) this.tasks.delete(task.taskId);
    return this.send({ kind: 'executorLost', executorId, reason: 'exit code 137' });
  }

  submit(node, { partitions = range(node.numPartitions), pool } = {}) {
    const jobId = this.nextJobId++;
    this.send({ kind: 'jobSubmitted', jobId, node, partitions, pool });
    return jobId;
  }

  cancel(jobId) {
    return this.send({ kind: 'jobCancelled', jobId, reason: 'by the user' });
  }

  end(task, outcome) {
    this.tasks.delete(task.taskId);
    return this.send({ kind: 'taskEnded', taskId: task.taskId, outcome });
  }

  /** Stores the task's own partition of every cached node in its stage, then succeeds. */
  succeed(task, fingerprint = 'same') {
    const { taskId, executorId, partition } = task;
    for (const [nodeId, version] of Object.entries(task.blockVersions)) {
      this.send({ kind: 'blockAdded', executorId, block: { nodeId: Number(nodeId), version, partition } });
    }
    const writes = this.stages.get(task.stageId).output.kind === 'shuffle';
    const output = writes ? { taskId, executorId, sizes: new Float64Array(0), fingerprint } : undefined;
    return this.end(task, { kind: 'succeeded', output });
  }

  fail(task, retryable = true) {
    return this.end(task, { kind: 'failed', error: ERROR, retryable });
  }

  /** The outcome of a task that cannot read what is now a map partition's output. */
  fetchFailure(shuffleId, mapIndex, unreachable = false) {
    const mapTaskId = this.scheduler.shuffleOutputs(shuffleId).outputs[mapIndex].taskId;
    return { kind: 'fetchFailed', shuffleId, mapIndex, mapTaskId, unreachable, message: 'connection refused' };
  }

  running(node) {
    return [...this.tasks.values()].filter((task) => !node || task.node.id === node.id);
  }

  /** The running tasks, as `partition@executor`. */
  placed(node) {
    return this.running(node).map(({ partition, executorId }) => `${partition}@${executorId}`);
  }

  /** Lets tasks succeed, all or one stage's, until none runs. Gives them in the order of their launch. */
  finish(node, fingerprint) {
    const finished = [];
    for (const task of this.tasks.values()) {
      if (node && task.node.id !== node.id) continue;
      finished.push(task);
      this.succeed(task, fingerprint);
    }
    return finished;
  }

  /** Moves the clock on, with every wake-up that the scheduler asks for on the way. */
  advance(ms) {
    const until = this.now + ms;
    for (let due; (due = this.scheduler.nextWakeUp()) <= until;) {
      this.now = due;
      this.send({ kind: 'wakeUp' });
    }
    this.now = until;
  }

  all(kind) {
    return this.log.filter((instruction) => instruction.kind === kind);
  }

  /** `'succeeded'`, the failure, or undefined while the job runs. */
  result(jobId) {
    const end = this.log.find(
      ({ kind, jobId: id }) => id === jobId && (kind === 'jobSucceeded' || kind === 'jobFailed'),
    );
    return end && (end.failure ?? 'succeeded');
  }
}

export const kinds = (instructions) => instructions.map(({ kind }) => kind);

/** Tasks as `[node id, partition]`. */
export const work = (tasks) => tasks.map(({ node, partition }) => [node.id, partition]);

/** What `work` gives for these partitions of a node, or all of them. */
export const of = (node, partitions = range(node.numPartitions)) => partitions.map((partition) => [node.id, partition]);
