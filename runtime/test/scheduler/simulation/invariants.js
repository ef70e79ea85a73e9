import assert from 'node:assert/strict';
import { idOf } from './program.js';

/** Follows the events and instructions as a driver would, and throws when the scheduler breaks its protocol. */
export class Invariants {
  /** The cores of each executor that the scheduler believes in. */
  executors = new Map();
  lost = new Set();
  /** The launches that hold cores. */
  tasks = new Map();
  stages = new Map();
  jobs = new Set();
  /** By job id, then by partition, the accepted task. */
  accepted = new Map();
  published = new Map();
  launches = new Map();
  lastTaskId = -1;

  constructor(scheduler, options) {
    Object.assign(this, { scheduler, options });
  }

  before(event) {
    const { kind, executorId } = event;
    this.inHand = kind === 'taskEnded' ? this.tasks.get(event.taskId) : undefined;
    if (kind === 'taskEnded') this.tasks.delete(event.taskId);
    if (kind === 'executorAdded' && !this.lost.has(executorId)) this.executors.set(executorId, event.cores);
    if (kind === 'executorLost') this.forget(executorId);
    if (kind === 'jobSubmitted' && !this.accepted.has(event.jobId)) {
      this.jobs.add(event.jobId);
      this.accepted.set(event.jobId, new Map());
    }
  }

  forget(executorId) {
    this.executors.delete(executorId);
    this.lost.add(executorId);
    for (const task of this.on(executorId)) this.tasks.delete(task.taskId);
  }

  on(executorId) {
    return [...this.tasks.values()].filter((task) => task.executorId === executorId);
  }

  live(stageId) {
    return [...this.tasks.values()].filter((task) => task.stageId === stageId && !task.killed);
  }

  stageStarted({ stage, jobId, numTasks }) {
    assert(!this.stages.has(stage.id), 'a stage started twice');
    assert(this.jobs.has(jobId), 'a stage started for a job that is over');
    assert(numTasks > 0 && numTasks <= stage.node.numPartitions);
    this.stages.set(stage.id, stage);
  }

  launchTask({ task }) {
    const { taskId, executorId, stageId, partition } = task;
    assert(taskId > this.lastTaskId);
    this.lastTaskId = taskId;
    assert(this.stages.has(stageId), 'a task outside its stage');
    const busy = this.on(executorId).length;
    assert((busy + 1) * this.options.taskCpus <= this.executors.get(executorId), 'a task with no core');
    const twins = this.live(stageId).filter((other) => other.partition === partition);
    assert.equal(twins.length, task.speculative ? 1 : 0, 'a partition runs twice');
    assert.notEqual(twins[0]?.executorId, executorId, 'a copy beside its original');
    const key = `${stageId}/${partition}`;
    assert.equal(task.attempt, this.launches.get(key) ?? 0);
    this.launches.set(key, task.attempt + 1);

    const nodes = new Set([this.stages.get(stageId).node]);
    for (const { dependencies } of nodes)
      for (const edge of dependencies) if (edge.kind === 'narrow') nodes.add(edge.parent);
    const cachedIds = [...nodes].filter((node) => node.cached).map((node) => String(node.id));
    assert.deepEqual(Object.keys(task.blockVersions).sort(), cachedIds.sort());
    for (const [shuffleId, epoch] of Object.entries(task.shuffleEpochs)) {
      assert.equal(this.scheduler.shuffleOutputs(Number(shuffleId))?.epoch, epoch, 'a launch on a stale epoch');
    }
    this.tasks.set(taskId, { ...task, killed: false });
  }

  killTask({ taskId, executorId }) {
    const task = this.tasks.get(taskId);
    assert(task?.executorId === executorId && !task.killed, 'a kill for a task that is not running');
    task.killed = true;
  }

  taskAccepted({ taskId, stageId, partition }) {
    const task = this.inHand;
    assert(task?.taskId === taskId && !task.killed, 'accepted a task that was killed, lost or not in hand');
    assert(task.stageId === stageId && task.partition === partition);
    const { output } = this.stages.get(stageId);
    if (output.kind === 'result') this.accepted.get(output.jobId).set(partition, taskId);
  }

  stageEnded({ stageId }) {
    assert(this.stages.delete(stageId), 'a stage ended that had not started');
    assert.equal(this.live(stageId).length, 0, 'a task outlives its stage');
  }

  jobSucceeded({ jobId }) {
    assert(this.jobs.delete(jobId), 'a job ended twice');
    for (const { output } of this.stages.values()) assert.notEqual(output.jobId, jobId, 'a job ended before its stage');
  }

  jobFailed(instruction) {
    this.jobSucceeded(instruction);
  }

  dropBlocks() {}

  requestExecutors({ total }) {
    const { min, max } = this.options.allocation;
    assert(total >= min && total <= max);
    this.total = total;
  }

  releaseExecutor({ executorId }) {
    assert.equal(this.on(executorId).length, 0, 'released a busy executor');
    assert(this.total < this.executors.size, 'a released executor would be replaced');
    this.forget(executorId);
  }

  after(now, shuffleIds) {
    assert(!(this.scheduler.nextWakeUp() <= now), 'a wake-up is due already');
    if (this.jobs.size === 0) assert.equal(this.stages.size, 0, 'a stage outlives every job');
    const progress = this.scheduler.progress();
    assert.equal(progress.length, this.stages.size);
    for (const { stageId, running } of progress) assert.equal(running, this.live(stageId).length);
    for (const shuffleId of shuffleIds) {
      const current = this.scheduler.shuffleOutputs(shuffleId);
      if (!current) continue;
      for (const output of current.outputs)
        assert(this.executors.has(output.executorId), 'an output on a lost executor');
      const taskIds = current.outputs.map((output) => output.taskId).join();
      const earlier = this.published.get(shuffleId);
      if (earlier && current.epoch <= earlier.epoch) assert.equal(taskIds, earlier.taskIds, 'the epoch did not rise');
      this.published.set(shuffleId, { epoch: current.epoch, taskIds });
    }
  }
}

/** Every record once, or at most once for a job on some partitions. */
export function checkExactlyOnce(records, rdd, whole) {
  const left = [...rdd.ids];
  for (const id of records.map(idOf)) {
    assert(left.includes(id), `wrong answer: record ${id} came too often`);
    left.splice(left.indexOf(id), 1);
  }
  assert(!whole || left.length === 0, `wrong answer: records ${left} are missing`);
}

export function checkUnmixed(records) {
  const draws = new Map();
  for (const stamp of records.flatMap((record) => record.split('|').slice(1))) {
    const [task, draw] = stamp.split('=');
    assert((draws.get(task) ?? draw) === draw, `wrong answer: two runs of map task ${task} are mixed`);
    draws.set(task, draw);
  }
}
