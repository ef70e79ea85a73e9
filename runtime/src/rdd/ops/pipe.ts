import { spawn } from 'node:child_process';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { codeOf, invalidArgument, SparkError } from '../../base/errors.js';
import { fromAsyncIterable, isWait, type Stream, wait } from '../../base/stream.js';
import { splitLines } from '../../fs/text-reader.js';
import type { LineageNode } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { addedOnDriver } from '../shared/spark-files.js';
import { computeBy, oneToOne } from './build.js';
import { toLine } from './save.js';

export interface PipeOptions {
  /** Added to the executor's environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** Whether an exit code other than 0 fails the task. Default: true. */
  readonly checkCode?: boolean;
}

const STDERR_TAIL = 2000;

type Command = PipeOptions & { words: (string | { addedFile: string })[] };

const piped = defineOperator<Command>(import.meta.url, 'piped', function* ({ args, input, task }) {
  const words = args.words.map((word) => (typeof word === 'string' ? word : task.addedFile(word.addedFile)));
  const [program, ...rest] = words as [string, ...string[]];
  const child = spawn(program, rest, { env: { ...process.env, ...args.env } });
  let complaints = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    process.stderr.write(text);
    complaints = (complaints + text).slice(-STDERR_TAIL);
  });
  const ended = new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => resolve(`could not be started (${codeOf(error)})`));
    child.on('close', (code, signal) => {
      resolve(
        signal ? `was ended by ${signal}` : code !== 0 && args.checkCode !== false ? `exited with ${code}` : undefined,
      );
    });
  });

  let inputFailure: { error: unknown } | undefined;
  async function* text(): AsyncGenerator<string> {
    try {
      for (const step of input.batches()) {
        if (isWait(step)) await step;
        else yield step.map((record) => `${toLine(record)}\n`).join('');
      }
    } catch (error) {
      if (child.stdin.writable) inputFailure = { error };
    }
  }
  // A command may stop reading early, as `head` does. Its exit code says whether that is a failure.
  const fed = pipeline(Readable.from(text(), { highWaterMark: 1 }), child.stdin).catch(() => {});
  try {
    yield* splitLines(
      fromAsyncIterable(child.stdout.setEncoding('utf8')) as Stream<string>,
      `the output of ${program}`,
    );
    const [problem] = yield* wait(Promise.all([ended, fed]));
    if (inputFailure) throw inputFailure.error;
    if (problem)
      throw new SparkError('PIPE_FUNCTION_EXITED', `The command ${program} ${problem}.\n${complaints}`.trim());
  } finally {
    child.kill('SIGKILL');
    child.stdin.destroy();
  }
});

/** Splits at spaces outside quotes, as a shell would, but expands and runs nothing. */
function splitWords(command: string): string[] {
  const part = /[^\s"'\\]|\\(.)|"((?:[^"\\]|\\.)*)"|'([^']*)'/gs;
  const word = new RegExp(`(?:${part.source})+`, 'gs');
  if (command.replace(word, '').trim() !== '') {
    throw new SparkError('INVALID_PARAMETER_VALUE', 'The command given to pipe has a quote that is not closed.');
  }
  const unquote = (whole: string, escaped?: string, doubled?: string, single?: string) =>
    escaped ?? doubled?.replaceAll(/\\(["\\])/g, '$1') ?? single ?? whole;
  return (command.match(word) ?? []).map((text) => text.replace(part, unquote));
}

/** Spark runs the command in the folder of the added files, so its users name them `./name`. */
function markAddedFile(word: string): Command['words'][number] {
  const name = basename(word);
  const path = addedOnDriver.get(name);
  return path !== undefined && (word === path || word === `./${name}`) ? { addedFile: name } : word;
}

export function pipe(parent: LineageNode, command: string | readonly string[], options: PipeOptions): LineageNode {
  const words = typeof command === 'string' ? splitWords(command) : command;
  if (!Array.isArray(words) || !words[0] || !words.every((word) => typeof word === 'string')) {
    throw invalidArgument('pipe takes a command, as a string or an array of strings', command);
  }
  return oneToOne(
    'pipe',
    parent,
    computeBy('pipe', piped, { ...options, words: words.map(markAddedFile) }, { waits: true }),
  );
}
