import { readFileSync } from 'node:fs';
import { invalidArgument } from '../../base/errors.js';
import { CORE } from '../../base/settings/core.js';
import { eachBatch } from '../../base/stream.js';
import { isGzip } from '../../fs/compression.js';
import { type InputFile, type InputPaths, listInputs } from '../../fs/listing.js';
import { readObjects, splitObjectFiles } from '../../fs/object-file.js';
import { checkStillThere, type FileSplit, groupBinaryFiles, groupTextFiles, splitFiles } from '../../fs/splits.js';
import { encodingName, type TextOptions } from '../../fs/text-decoder.js';
import { appendText, readText, splitLines } from '../../fs/text-reader.js';
import { type Layout, LineageNode } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { checkPartitionCount } from '../../lineage/partitioner.js';
import { computeBy, sourceLayout } from './build.js';

const lines = defineOperator<TextOptions, FileSplit>(import.meta.url, 'lines', ({ args, split }) =>
  splitLines(readText(split, args), split.path),
);

const wholeTexts = defineOperator<TextOptions, InputFile[]>(import.meta.url, 'wholeTexts', function* ({ args, split }) {
  for (const file of split) {
    let text = '';
    yield* eachBatch(readText({ ...file, start: 0, end: file.size }, args), (pieces) => {
      for (const piece of pieces) text = appendText(text, piece, file.path);
    });
    yield [[`file:${file.path}`, text]];
  }
});

const wholeBytes = defineOperator<undefined, InputFile[]>(import.meta.url, 'wholeBytes', function* ({ split }) {
  for (const file of split) {
    checkStillThere(file);
    yield [[`file:${file.path}`, readFileSync(file.path)]];
  }
});

const objects = defineOperator<undefined, FileSplit>(import.meta.url, 'objects', ({ split }) => readObjects(split));

/** Relative paths are taken from the working directory of now, though the files are listed at the first action. */
function fileSource(
  name: string,
  paths: InputPaths,
  plan: (files: InputFile[], maxBytes: number) => Layout,
): LineageNode {
  const cwd = process.cwd();
  if (Array.isArray(paths)) paths = [...paths];
  return new LineageNode(name, [], async (_, { settings }) =>
    plan(await listInputs(paths, cwd), settings.get(CORE.maxPartitionBytes)),
  );
}

function checkText({ encoding, malformed }: TextOptions): TextOptions {
  if (malformed !== undefined && malformed !== 'fail' && malformed !== 'replace') {
    throw invalidArgument("malformed must be 'fail' or 'replace'", malformed);
  }
  return { encoding: encoding === undefined ? undefined : encodingName(encoding), malformed };
}

/** Node inflates only asynchronously. */
const traitsOf = (files: readonly InputFile[]) => ({ waits: files.filter(({ path }) => isGzip(path)).length > 0 });

export function textFile(paths: InputPaths, minPartitions: number, given: TextOptions): LineageNode {
  const options = checkText(given);
  checkPartitionCount(minPartitions);
  return fileSource('textFile', paths, (files, maxBytes) => {
    const splits = splitFiles(files, minPartitions, maxBytes, (path) => !isGzip(path));
    return sourceLayout(computeBy('textFile', lines, options, traitsOf(files)), splits);
  });
}

export function wholeTextFiles(paths: InputPaths, minPartitions: number, given: TextOptions): LineageNode {
  const options = checkText(given);
  checkPartitionCount(minPartitions);
  return fileSource('wholeTextFiles', paths, (files) =>
    sourceLayout(
      computeBy('wholeTextFiles', wholeTexts, options, traitsOf(files)),
      groupTextFiles(files, minPartitions),
    ),
  );
}

export function binaryFiles(paths: InputPaths, minPartitions: number, parallelism: number): LineageNode {
  checkPartitionCount(minPartitions);
  return fileSource('binaryFiles', paths, (files, maxBytes) =>
    sourceLayout(
      computeBy('binaryFiles', wholeBytes, undefined),
      groupBinaryFiles(files, Math.max(minPartitions, parallelism), maxBytes),
    ),
  );
}

export function objectFile(paths: InputPaths, minPartitions: number): LineageNode {
  checkPartitionCount(minPartitions);
  return fileSource('objectFile', paths, (files, maxBytes) =>
    objectsLayout(splitObjectFiles(files, minPartitions, maxBytes)),
  );
}

export const objectsLayout = (splits: readonly FileSplit[]): Layout =>
  sourceLayout(computeBy('objectFile', objects, undefined), splits);
