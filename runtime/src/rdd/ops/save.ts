import { basename } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describeValue, SparkError, unsupported } from '../../base/errors.js';
import { MiB } from '../../base/memory.js';
import type { Stream, Work } from '../../base/stream.js';
import type { FileWriter } from '../../fs/files.js';
import { writeObjects } from '../../fs/object-file.js';
import { createAttemptFile, writeOutputFolder } from '../../fs/output-folder.js';
import { type JobRunner, LineageNode } from '../../lineage/node.js';
import { defineOperator, type Operator } from '../../lineage/operator.js';
import { computeBy, sameShape } from './build.js';

function* writePart(staging: string, write: (file: FileWriter) => Work): Stream<string> {
  const file = createAttemptFile(staging);
  try {
    yield* write(file);
  } finally {
    file.close();
  }
  yield [basename(file.path)];
}

const textPart = defineOperator<boolean, string>(import.meta.url, 'textPart', ({ args: gzip, split, input }) =>
  writePart(split, function* (file) {
    let text = '';
    // A gzip file may be a run of members, which lets each chunk be compressed in one synchronous call.
    const flush = () => {
      file.write(gzip ? gzipSync(text) : Buffer.from(text));
      text = '';
    };
    const chunkLength = gzip ? MiB : 32 * 1024;
    yield* input.each((record) => {
      text += `${toLine(record)}\n`;
      if (text.length >= chunkLength) flush();
    });
    flush();
  }),
);

const objectPart = defineOperator<undefined, string>(import.meta.url, 'objectPart', ({ split, input }) =>
  writePart(split, (file) => writeObjects(file, input.batches())),
);

/** `String()` would turn an object into `[object Object]`, and flatten nested arrays, so those are written as JSON. */
export function toLine(record: unknown): string {
  if (typeof record !== 'object' || record === null) return String(record);
  if (record instanceof Date) return record.toJSON() ?? String(record);
  const ownText = typeof record.toString === 'function' && record.toString !== Object.prototype.toString;
  if (ownText && !Array.isArray(record) && !ArrayBuffer.isView(record)) return String(record);
  return JSON.stringify(record, function (this: Record<string, unknown>, key, value: unknown) {
    // By now a Buffer's own `toJSON` has made it unlike the other byte arrays.
    if (Buffer.isBuffer(this[key])) return [...this[key]];
    if (value instanceof RegExp || value instanceof Error) return String(value);
    if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
    if (value instanceof Map || value instanceof Set || ArrayBuffer.isView(value))
      return [...(value as Iterable<unknown>)];
    return value;
  });
}

/** Gives the paths of the parts. */
function save<Args>(
  jobs: JobRunner,
  name: string,
  node: LineageNode,
  path: string,
  part: { operator: Operator<Args, string>; args: Args; extension: string },
): Promise<string[]> {
  return writeOutputFolder(path, part.extension, async (staging) => {
    const writer = new LineageNode(name, [node], ([layout]) => ({
      ...sameShape(node, layout!, computeBy(name, part.operator, part.args), false),
      split: () => staging,
    }));
    return (await jobs.run<string>(writer)).partitions.flat();
  });
}

export async function saveAsTextFile(jobs: JobRunner, node: LineageNode, path: string, codec: unknown): Promise<void> {
  if (codec !== undefined && typeof codec !== 'string') {
    throw new SparkError('INVALID_PARAMETER_VALUE', `The compression must be 'gzip', but is ${describeValue(codec)}.`);
  }
  const gzip = codec !== undefined && /^(gzip|gz|(org\.apache\.hadoop\.io\.compress\.)?GzipCodec)$/i.test(codec);
  if (codec !== undefined && !gzip && codec !== 'none') throw unsupported(`The compression '${codec}' (use 'gzip')`);
  await save(jobs, 'saveAsTextFile', node, path, { operator: textPart, args: gzip, extension: gzip ? '.gz' : '' });
}

export function saveObjects(jobs: JobRunner, name: string, node: LineageNode, path: string): Promise<string[]> {
  return save(jobs, name, node, path, { operator: objectPart, args: undefined, extension: '' });
}
