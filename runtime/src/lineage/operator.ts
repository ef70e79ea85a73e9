import { SparkError } from '../base/errors.js';
import { fromRuntimePath, toRuntimePath } from '../base/runtime-path.js';
import type { Stream, Work } from '../base/stream.js';
import type { TaskScope } from './task-scope.js';

/** One partition of a parent, or one reducer's part of a shuffle. Each call reads it anew. */
export interface Input {
  batches(): Stream;
  /** Batches of `key, value, key, value …`. Fails on a record that is not a pair. */
  entries(): Stream;
  /** Calls `sink` from within the stage's generated loop, with no batch in between. */
  each(sink: (record: unknown) => void): Work;
  /** Whether it is known to hold an asynchronous step. */
  readonly waits: boolean;
}

export interface Operation<Args, Split> {
  /** A fresh copy, in each task, of what was captured. */
  readonly args: Args;
  readonly split: Split;
  readonly partition: number;
  /** The partitions read, dependency by dependency. */
  readonly inputs: readonly Input[];
  /** The first of them. */
  readonly input: Input;
  readonly task: TaskScope;
}

/** Where an executor finds an operator. */
export interface OperatorName {
  readonly module: string;
  readonly name: string;
}

/** The half of an operation that runs in tasks: it computes one partition. */
export interface Operator<Args = never, Split = never> extends OperatorName {
  readonly compute: (operation: Operation<Args, Split>) => Stream;
}

const defined = new Map<string, Operator<unknown, unknown>>();

/** Call it at the top level of a module, with `import.meta.url`. A task thread imports the module when it needs it. */
export function defineOperator<Args = undefined, Split = undefined>(
  moduleUrl: string,
  name: string,
  compute: Operator<Args, Split>['compute'],
): Operator<Args, Split> {
  const operator = { module: toRuntimePath(moduleUrl), name, compute };
  defined.set(`${operator.module}#${name}`, operator as Operator<unknown, unknown>);
  return operator;
}

export async function loadOperator({ module, name }: OperatorName): Promise<Operator<unknown, unknown>> {
  const key = `${module}#${name}`;
  if (!defined.has(key)) await import(fromRuntimePath(module));
  const operator = defined.get(key);
  if (!operator) throw new SparkError('INTERNAL_ERROR', `This executor's Sparklet has no operator ${key}.`);
  return operator;
}
