import { inspect } from 'node:util';
import { SparkError } from '../../base/errors.js';
import { CORE } from '../../base/settings/core.js';
import type { Work } from '../../base/stream.js';
import { mapStack } from '../../closure/index.js';
import { FrameWriter, joinChunks } from '../../codec/frames.js';
import type { Input } from '../../lineage/operator.js';
import { asPair } from '../../lineage/pairs.js';
import { setRunningTask } from '../../lineage/task-scope.js';
import type { TaskError, TaskOutcome } from '../../scheduler/protocol.js';
import { mapOutputFile } from '../../shuffle/files.js';
import { FetchFailed } from '../../shuffle/reader.js';
import { ShuffleWriter } from '../../shuffle/writer.js';
import type { TaskReport, TaskSpec } from '../protocol.js';
import { resultTooLarge } from '../result-limit.js';
import { InputMissing, NodeInput } from './inputs.js';
import type { Stage } from './stages.js';
import { Task, type ThreadState } from './task.js';

/** Another attempt would only fail alike, after as long. */
const FINAL_ERRORS = ['RESULT_TOO_LARGE', 'SHUFFLE_REGISTRY_UNAVAILABLE'];

type Product = Pick<TaskReport, 'outcome' | 'result'>;

export async function runTask(thread: ThreadState, stage: Stage, spec: TaskSpec, folder: string): Promise<TaskReport> {
  const task = new Task(thread, spec, stage.plan, folder);
  const root = new NodeInput(task, stage, stage.plan.root, spec.partition);
  setRunningTask(task);
  const errors: unknown[] = [];
  const work = stage.plan.shuffle ? writeShuffle(task, stage, root) : gatherResult(task, root);
  const product = await thread.host.complete(work).catch((error: unknown) => void errors.push(error));
  errors.push(...(await task.end()));
  setRunningTask(undefined);
  if (!product || errors.length > 0) throw errors[0];
  return { taskId: spec.taskId, ...product, metrics: task.metrics, updates: task.updates.encode() };
}

function* writeShuffle(task: Task, stage: Stage, root: Input): Work<Product> {
  const { shuffleId, routing } = stage.plan.shuffle!;
  const writer = new ShuffleWriter(task, routing.numPartitions, stage.createRouter!());
  yield* root.each((record) => {
    const pair = asPair(record);
    writer.write(pair[0], pair[1]);
  });
  const { taskId, executorId } = task.spec;
  const written = writer.finish(mapOutputFile(task.thread.scratch, shuffleId, taskId));
  return { outcome: { kind: 'succeeded', output: { taskId, executorId, ...written } } };
}

function* gatherResult(task: Task, root: Input): Work<Product> {
  const limit = task.settings.get(CORE.maxResultSize);
  const frames: Buffer[] = [];
  let bytes = 0;
  const writer = new FrameWriter({ compress: false }, (frame) => {
    frames.push(frame);
    if ((bytes += frame.length) > limit && limit > 0) throw resultTooLarge(limit);
  });
  yield* root.each((record) => writer.write(record));
  writer.flush();
  return { outcome: { kind: 'succeeded' }, result: joinChunks(frames) };
}

export function outcomeOfError(error: unknown, { stageAttempt }: TaskSpec): TaskOutcome {
  if (error instanceof InputMissing) return { kind: 'inputMissing', shuffleId: error.shuffleId };
  if (error instanceof FetchFailed) {
    const { shuffleId, block, message } = error;
    // A reader stops at the first damaged output. A second one condemns the executor's others, or a bad disk
    // would use up the stage's attempts one output at a time.
    const unreachable = error.unreachable || stageAttempt > 0;
    return { kind: 'fetchFailed', shuffleId, mapIndex: block.mapIndex, mapTaskId: block.taskId, unreachable, message };
  }
  const retryable = !(error instanceof SparkError && FINAL_ERRORS.includes(error.errorClass));
  return { kind: 'failed', error: describeError(error), retryable };
}

function describeError(error: unknown, depth = 0): TaskError {
  if (!(error instanceof Error)) {
    return { name: 'Error', message: typeof error === 'string' ? error : inspect(error), stack: '' };
  }
  const cause = error.cause !== undefined && depth < 5 ? describeError(error.cause, depth + 1) : undefined;
  const causedBy = cause && !(error instanceof SparkError) ? `\nCaused by: ${cause.name}: ${cause.message}` : '';
  const { errorClass } = error as Partial<SparkError>;
  return {
    name: String(error.name),
    message: String(error.message) + causedBy,
    stack: mapStack(String(error.stack ?? '')),
    errorClass: typeof errorClass === 'string' ? errorClass : undefined,
  };
}
