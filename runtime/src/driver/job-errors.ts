import { SparkError } from '../base/errors.js';
import { fromRuntimePath } from '../base/runtime-path.js';
import type { JobFailure, TaskError } from '../scheduler/protocol.js';

export const cancelled = (reason: string, cause?: unknown): SparkError =>
  new SparkError('SPARK_JOB_CANCELLED', `The job was cancelled: ${reason}`, cause === undefined ? {} : { cause });

export function errorOfFailure(failure: JobFailure): SparkError {
  if (failure.kind === 'cancelled') return cancelled(failure.reason);
  if (failure.kind === 'aborted') return new SparkError('JOB_ABORTED', failure.message);

  const { stageId, partition, failures, executorId, error } = failure;
  const frames = usersFrames(error);
  const what = error.errorClass
    ? error.message.replace(`[${error.errorClass}] `, '')
    : `${error.name}: ${error.message}`;
  const times = failures === 1 ? '' : ` ${failures} times, last`;
  const where = `Task ${partition} of stage ${stageId} failed${times} on executor ${executorId}.`;
  const cause = Object.assign(new Error(error.message), { name: error.name });
  cause.stack = [`${error.name}: ${error.message}`, ...frames].join('\n');
  return new SparkError(error.errorClass ?? 'TASK_FAILED', [what, ...frames, where].join('\n'), { cause });
}

/** A stack's lines down to the last that is the user's own, without the engine's. */
function usersFrames({ stack }: TaskError): string[] {
  const runtime = fromRuntimePath('');
  const isEngine = (line: string) => line.includes(runtime) || line.includes('/dist/runtime/src/');
  const frames = stack.split('\n').filter((line) => /^\s+at /.test(line) && !isEngine(line));
  return frames.slice(0, frames.findLastIndex((line) => /:\d+:\d+\)?$/.test(line) && !/[ (]node:/.test(line)) + 1);
}
