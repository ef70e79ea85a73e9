import { route, withoutStamps } from './program.js';

class Interruption {
  constructor(outcome) {
    this.outcome = outcome;
  }
}

const keyOf = ({ nodeId, version, partition }) => `${nodeId}/${version}/${partition}`;

/** Executors that really compute, store and lose records. The scheduler hears of it only through `send`. */
export class Cluster {
  /** The executors that are alive, whatever the scheduler believes. */
  executors = new Map();
  /** By task id, what result tasks returned. */
  results = new Map();
  started = 0;

  constructor({ random, scheduler, rdds, cores, send }) {
    Object.assign(this, { random, scheduler, rdds, cores, send });
  }

  start() {
    const executorId = `e${this.started++}`;
    this.executors.set(executorId, { executorId, files: new Map(), blocks: new Map() });
    this.send({ kind: 'executorAdded', executorId, host: `host-${this.random.below(3)}`, cores: this.cores });
  }

  kill(executorId) {
    this.executors.delete(executorId);
    this.send({ kind: 'executorLost', executorId, reason: 'killed' });
  }

  damageFile() {
    const files = this.random.pick(this.executors.values())?.files;
    files?.delete(this.random.pick(files.keys()));
  }

  evictBlock() {
    const executor = this.random.pick(this.executors.values());
    const stored = executor && this.random.pick(executor.blocks.values());
    if (!stored) return;
    executor.blocks.delete(keyOf(stored.block));
    this.send({ kind: 'blockRemoved', executorId: executor.executorId, block: stored.block });
  }

  dropBlocks(nodeId, belowVersion) {
    for (const { blocks } of this.executors.values()) {
      for (const [key, { block }] of blocks)
        if (block.nodeId === nodeId && block.version < belowVersion) blocks.delete(key);
    }
  }

  /** `locations` holds, by shuffle id, the outputs as they were at the launch. */
  run(task, stage, locations) {
    const { taskId, executorId, partition } = task;
    const executor = this.executors.get(executorId);
    try {
      const records = this.compute(stage.node, partition, { task, executor, locations });
      if (stage.output.kind === 'result') {
        this.results.set(taskId, records);
        return { kind: 'succeeded' };
      }
      const buckets = route(this.rdds[stage.output.shuffleId], partition, records, this.random);
      executor.files.set(taskId, buckets);
      const sizes = Float64Array.from(buckets, (bucket) => bucket.length);
      return { kind: 'succeeded', output: { taskId, executorId, sizes, fingerprint: buckets.join(';') } };
    } catch (thrown) {
      if (thrown instanceof Interruption) return thrown.outcome;
      throw thrown;
    }
  }

  compute(node, partition, context) {
    if (!node.cached) return this.computeAfresh(node, partition, context);
    const { task, executor } = context;
    const block = { nodeId: node.id, version: task.blockVersions[node.id], partition };
    for (const holder of [task.executorId, ...this.scheduler.blockLocations(block)]) {
      const stored = this.executors.get(holder)?.blocks.get(keyOf(block));
      if (stored) return stored.records;
    }
    const records = this.computeAfresh(node, partition, context);
    executor.blocks.set(keyOf(block), { block, records });
    this.send({ kind: 'blockAdded', executorId: task.executorId, block });
    return records;
  }

  computeAfresh(node, partition, context) {
    if (node.data) return node.data[partition];
    const records = node.dependencies.flatMap((edge) =>
      edge.kind === 'shuffle'
        ? this.fetch(edge.shuffleId, partition, context)
        : edge.parentPartitions(partition).flatMap((index) => this.compute(edge.parent, index, context)),
    );
    return node.strips ? withoutStamps(records) : records;
  }

  /** A task may have the locations from its launch, or look them up only now. */
  fetch(shuffleId, partition, { locations }) {
    const known = (this.random.chance(0.5) && locations.get(shuffleId)) || this.scheduler.shuffleOutputs(shuffleId);
    if (!known) throw new Interruption({ kind: 'inputMissing', shuffleId });
    return known.outputs.flatMap(({ taskId: mapTaskId, executorId }, mapIndex) => {
      const holder = this.executors.get(executorId);
      const buckets = holder?.files.get(mapTaskId);
      if (buckets) return buckets[partition];
      const unreachable = !holder;
      throw new Interruption({ kind: 'fetchFailed', shuffleId, mapIndex, mapTaskId, unreachable, message: 'gone' });
    });
  }
}
