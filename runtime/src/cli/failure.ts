/** Reports the error that ends a job. */
import { closeSync, constants, openSync, writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { SparkError } from '../base/errors.js';
import { fromRuntimePath } from '../base/runtime-path.js';

/** Kubernetes shows this file as the container's last word, up to 4,096 bytes of it. */
const TERMINATION_LOG = '/dev/termination-log';
const TERMINATION_BYTES = 4096;

/** Makes an uncaught error end the process with a short report, unless the job handles such errors itself. */
export function reportUncaughtErrors(): void {
  process.on('uncaughtException', (error: unknown) => {
    if (process.listenerCount('uncaughtException') > 1) return;
    const report = describeFailure(error);
    recordFailure(report);
    console.error(report);
    process.exit(1);
  });
}

/** The error and its causes, without the frames of Node and of the runtime. */
export function describeFailure(error: unknown): string {
  const runtime = fromRuntimePath('');
  const isNoise = (line: string): boolean => /^\s+at /.test(line) && (/[ (]node:/.test(line) || line.includes(runtime));
  // A fault of the runtime's own needs those frames.
  if (error instanceof SparkError && error.errorClass === 'INTERNAL_ERROR') return inspect(error);
  const text =
    error instanceof SparkError
      ? withCauses(error)
      : error instanceof Error
        ? inspect(error)
        : `Uncaught ${inspect(error)}`;
  return text
    .split('\n')
    .flatMap((line) => (!isNoise(line) ? [line] : line.endsWith(' {') ? ['{'] : []))
    .join('\n');
}

function withCauses(error: Error): string {
  const { stack = String(error), cause } = error;
  if (!(cause instanceof Error) || stack.includes(cause.stack ?? cause.message)) return stack;
  return `${stack}\nCaused by: ${withCauses(cause)}`;
}

/** Writes to `file` only if it is there: outside a pod, nothing is created. */
export function recordFailure(report: string, file = TERMINATION_LOG): void {
  try {
    const descriptor = openSync(file, constants.O_WRONLY | constants.O_TRUNC);
    const bytes = new Uint8Array(TERMINATION_BYTES);
    writeSync(descriptor, bytes.subarray(0, new TextEncoder().encodeInto(report, bytes).written));
    closeSync(descriptor);
  } catch {
    // The report is on standard error too.
  }
}
