import assert from 'node:assert/strict';
import { Scheduler } from '#runtime/scheduler/scheduler';
import { range } from '../graphs.js';
import { ERROR } from '../harness.js';
import { reachableFrom } from '../reachable.js';
import { Cluster } from './cluster.js';
import { checkExactlyOnce, checkUnmixed, Invariants } from './invariants.js';
import { randomProgram, snapshot } from './program.js';
import { Random } from './random.js';

const MAX_STEPS = 20_000;
const MAX_FAULTS = 24;

/** The limits are above what the faults can use up, so no job has an excuse to fail. */
function randomOptions(random) {
  const pool = () => ({ weight: random.between(1, 3), minShare: random.below(3), mode: random.pick(['FIFO', 'FAIR']) });
  const sometimes = (options) => (random.chance(0.3) ? options : undefined);
  const taskCpus = random.between(1, 2);
  const executorCores = taskCpus * random.between(1, 2) + random.below(2);
  return {
    mode: random.pick(['FIFO', 'FAIR']),
    pools: new Map([['a', pool()]]),
    taskCpus,
    maxTaskFailures: MAX_FAULTS + 1,
    maxStageAttempts: MAX_FAULTS + 1,
    localityWaitMs: random.pick([0, 20, 3000]),
    speculation: sometimes({ quantile: random.pick([0, 0.5]), multiplier: 1.5, minRuntimeMs: 5 }),
    exclusion: sometimes({ taskAttempts: 1, stageTasks: 2, applicationTasks: 1, timeoutMs: 200 }),
    allocation: sometimes({
      min: random.below(2),
      initial: 1,
      max: 4,
      executorCores,
      backlogTimeoutMs: 10,
      idleTimeoutMs: 30,
    }),
    executorCores,
  };
}

/** One seeded run of a random program on a failing cluster, over a network that delays, reorders and repeats. */
export class Simulation {
  now = 0;
  /** What is yet to happen, as `{ at, action }`. */
  agenda = [];
  jobs = [];
  /** The kinds of event, outcome and instruction that came up. */
  seen = new Set();
  trace = [];
  failuresInjected = 0;

  constructor(seed) {
    const random = (this.random = new Random(seed));
    this.options = randomOptions(random);
    this.scheduler = new Scheduler(this.options);
    this.invariants = new Invariants(this.scheduler, this.options);
    this.rdds = randomProgram(random);
    this.shuffleIds = this.rdds.filter((rdd) => rdd.shuffle).map((rdd) => rdd.id);
    const { scheduler, rdds } = this;
    const send = (event) => this.send(event);
    this.cluster = new Cluster({ random, scheduler, rdds, cores: this.options.executorCores, send });
    this.wanted = this.options.allocation ? 0 : random.between(2, 4);
    this.checkpointing = random.chance(0.25);
    this.faultsLeft = random.between(6, MAX_FAULTS);
  }

  run() {
    this.replenish();
    for (let count = this.random.between(4, 12); count > 0; count--) this.later(400, () => this.submit());
    this.drain();
    assert.deepEqual([...this.invariants.jobs], [], 'jobs hang');
    for (const shuffleId of this.shuffleIds) this.deliver({ kind: 'shuffleReleased', shuffleId });
    for (const { id } of this.rdds) this.deliver({ kind: 'nodeUnpersisted', nodeId: id });
    this.drain();
    const kept = reachableFrom(this.scheduler).filter((thing) => thing.dependencies || thing.plan || thing.derived);
    assert.equal(kept.length, 0, 'nodes, stages or datasets are left behind');
    if (this.options.allocation) assert.equal(this.cluster.executors.size, this.options.allocation.min);
    return this;
  }

  drain() {
    for (let step = 0; step < MAX_STEPS; step++) {
      const next = this.agenda.reduce((best, item) => (item.at < best.at ? item : best), { at: Infinity });
      const wakeUp = this.scheduler.nextWakeUp() ?? Infinity;
      if (next.at === Infinity && wakeUp === Infinity) return;
      this.now = Math.min(next.at, wakeUp);
      if (wakeUp < next.at) this.deliver({ kind: 'wakeUp' });
      else this.agenda.splice(this.agenda.indexOf(next), 1)[0].action();
    }
    assert.fail('the run does not end');
  }

  /** Within `usual` ms, or now and then much later. */
  later(usual, action) {
    this.agenda.push({ at: this.now + this.random.between(1, this.random.chance(0.1) ? 10 * usual : usual), action });
  }

  send(event) {
    this.later(8, () => this.deliver(event));
    if (this.random.chance(0.1)) this.later(40, () => this.deliver(event));
  }

  deliver(event) {
    this.seen.add(event.outcome?.kind ?? event.kind);
    this.invariants.before(event);
    const instructions = this.scheduler.handle(event, this.now);
    this.trace.push({ now: this.now, event, instructions });
    for (const instruction of instructions) {
      this.seen.add(instruction.kind);
      this.invariants[instruction.kind](instruction);
      this[instruction.kind]?.(instruction);
    }
    this.invariants.after(this.now, this.shuffleIds);
  }

  submit() {
    const { random, rdds } = this;
    if (random.chance(0.2)) this.toggleCaching(random.pick(rdds));
    const rdd = random.chance(0.5) ? rdds.at(-1) : random.pick(rdds);
    const whole = random.chance(0.85);
    const partitions = range(rdd.numPartitions).filter(() => whole || random.chance(0.5));
    const jobId = this.jobs.length;
    const job = { rdd, whole, partitions, cancelled: random.chance(0.12), checkpoints: whole && this.checkpointing };
    this.jobs.push(job);
    const event = { kind: 'jobSubmitted', jobId, node: snapshot(rdds)[rdd.id], partitions, pool: random.pick('ab') };
    this.deliver(event);
    if (random.chance(0.1)) this.send(event);
    if (job.cancelled) this.later(80, () => this.send({ kind: 'jobCancelled', jobId, reason: 'cancelled' }));
  }

  toggleCaching(rdd) {
    rdd.cached = !rdd.cached;
    if (rdd.cached) return;
    this.cluster.dropBlocks(rdd.id, Infinity);
    this.deliver({ kind: 'nodeUnpersisted', nodeId: rdd.id });
  }

  replenish() {
    while (this.cluster.executors.size < this.wanted) this.cluster.start();
  }

  /** Faults come with tasks, so that they strike while there is something to break. */
  fault(probability) {
    return this.faultsLeft > 0 && this.random.chance(probability) && this.faultsLeft--;
  }

  breakSomething() {
    const { random, cluster } = this;
    if (random.chance(0.4)) return cluster.damageFile();
    if (cluster.executors.size > 0) cluster.kill(random.pick(cluster.executors.keys()));
    this.later(20, () => this.replenish());
  }

  launchTask({ task }) {
    const stage = this.invariants.stages.get(task.stageId);
    const held = this.invariants.tasks.get(task.taskId);
    const shuffleIds = Object.keys(task.shuffleEpochs).map(Number);
    const locations = new Map(shuffleIds.map((id) => [id, this.scheduler.shuffleOutputs(id)]));
    if (task.speculative) this.seen.add('speculative');
    if (this.fault(0.15)) this.later(20, () => this.breakSomething());
    if (this.random.chance(0.1)) this.later(20, () => this.cluster.evictBlock());
    this.later(10, () => {
      if (!this.cluster.executors.has(task.executorId)) return;
      this.send({ kind: 'taskEnded', taskId: task.taskId, outcome: this.outcome(held, stage, locations) });
    });
  }

  /** A kill often comes too late to stop the task. */
  outcome(task, stage, locations) {
    if (task.killed && this.random.chance(0.4)) return { kind: 'killed' };
    if (!this.fault(0.03)) return this.cluster.run(task, stage, locations);
    this.failuresInjected++;
    return { kind: 'failed', error: ERROR, retryable: true };
  }

  killTask({ reason }) {
    if (reason.includes('differently')) this.seen.add('rollback');
  }

  dropBlocks({ nodeId, belowVersion }) {
    this.later(20, () => this.cluster.dropBlocks(nodeId, belowVersion));
  }

  requestExecutors({ total }) {
    this.wanted = total;
    this.later(20, () => this.replenish());
  }

  releaseExecutor({ executorId }) {
    this.cluster.kill(executorId);
    this.later(20, () => this.replenish());
  }

  jobSucceeded({ jobId }) {
    const { rdd, whole, partitions, checkpoints } = this.jobs[jobId];
    const accepted = this.invariants.accepted.get(jobId);
    assert.equal(accepted.size, partitions.length);
    const results = partitions.map((partition) => this.cluster.results.get(accepted.get(partition)));
    checkExactlyOnce(results.flat(), rdd, whole);
    // A checkpoint keeps one run for good, whatever becomes of the shuffles that it came from.
    if (!this.checkpointing) checkUnmixed(results.flat());
    if (checkpoints) rdd.data ??= results;
  }

  jobFailed({ jobId, failure }) {
    if (failure.kind === 'cancelled') return assert(this.jobs[jobId].cancelled);
    const excluded =
      this.options.exclusion && this.failuresInjected > 0 && failure.message?.includes('can run nowhere');
    assert(excluded, `a healthy job failed: ${JSON.stringify(failure)}`);
  }
}
