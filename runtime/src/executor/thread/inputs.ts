import { SparkError } from '../../base/errors.js';
import { eachBatch, mapBatches, type Stream, type Work } from '../../base/stream.js';
import type { Input } from '../../lineage/operator.js';
import { fromEntries, toEntries } from '../../lineage/pairs.js';
import { runSteps } from '../../lineage/pipeline.js';
import { type BlockSource, readShuffle } from '../../shuffle/reader.js';
import { partKey, type PlanNode } from '../protocol.js';
import { readThroughCache } from './cache.js';
import type { Stage } from './stages.js';
import type { Task } from './task.js';

type Sink = (record: unknown) => void;

export class InputMissing extends SparkError {
  constructor(readonly shuffleId: number) {
    super('FETCH_FAILED', `Shuffle ${shuffleId} is incomplete.`);
  }
}

/** One partition of a node of the plan. Nothing is computed until it is read. */
export class NodeInput implements Input {
  readonly #node: PlanNode;
  readonly waits: boolean;

  constructor(
    private readonly task: Task,
    private readonly stage: Stage,
    private readonly nodeId: number,
    private readonly partition: number,
  ) {
    this.#node = stage.plan.nodes.get(nodeId)!;
    this.waits = this.#node.waits;
  }

  batches(): Stream {
    const { task, nodeId, partition } = this;
    const { storage } = this.#node;
    if (!storage) return this.#compute();
    const block = { nodeId, partition, version: task.spec.blockVersions[nodeId] ?? 0 };
    return readThroughCache(task, block, storage, () => this.#compute());
  }

  entries(): Stream {
    return mapBatches(this.batches(), toEntries);
  }

  each(sink: Sink): Work {
    const fuses = this.#node.body.kind === 'steps' && !this.#node.storage;
    return eachRecord(fuses ? this.#compute(sink) : this.batches(), sink);
  }

  #compute(sink?: Sink): Stream {
    const { task, stage, nodeId, partition } = this;
    const part = task.spec.parts.get(partKey(nodeId, partition));
    const inputs = this.#node.inputs.flatMap((from, i) =>
      (part?.parents[i] ?? [partition]).map((parent): Input =>
        'nodeId' in from
          ? new NodeInput(task, stage, from.nodeId, parent)
          : new ShuffleInput(task, from.shuffleId, parent),
      ),
    );
    const body = stage.bodies.get(nodeId)!;
    if ('kinds' in body) return runSteps(inputs[0]!.batches(), body.kinds, body.revive(), sink);
    const operation = { args: body.revive(), split: part?.split, partition, inputs, input: inputs[0]!, task };
    return stoppable(task, body.operator.compute(operation));
  }
}

class ShuffleInput implements Input {
  readonly waits = false;

  constructor(
    private readonly task: Task,
    private readonly shuffleId: number,
    private readonly reducer: number,
  ) {}

  batches(): Stream {
    return mapBatches(this.entries(), fromEntries);
  }

  *entries(): Stream {
    const { task, shuffleId } = this;
    const { host, scratch } = task.thread;
    const epoch = task.spec.shuffleEpochs[shuffleId];
    const blocks = epoch === undefined ? undefined : host.call('shuffleBlocks', shuffleId, epoch, this.reducer);
    if (!blocks) throw new InputMissing(shuffleId);
    const source: BlockSource = { scratch, fetch: (...request) => host.start('fetchShuffle', ...request) };
    yield* stoppable(task, readShuffle(task, source, shuffleId, blocks));
  }

  each(sink: Sink): Work {
    return eachRecord(this.batches(), sink);
  }
}

function eachRecord(records: Stream, sink: Sink): Work {
  return eachBatch(records, (batch) => {
    for (let i = 0; i < batch.length; i++) sink(batch[i]);
  });
}

function* stoppable(task: Task, records: Stream): Stream {
  for (const step of records) {
    task.thread.host.throwIfKilled();
    yield step;
  }
}
