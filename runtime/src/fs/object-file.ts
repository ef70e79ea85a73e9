import { SparkError } from '../base/errors.js';
import { eachBatch, type Stream, type Work } from '../base/stream.js';
import { CorruptData, FRAME_HEADER, FrameWriter, lengthOf, readFrames } from '../codec/frames.js';
import { type FileWriter, readChunks } from './files.js';
import type { InputFile } from './listing.js';
import { checkStillThere, type FileSplit, splitFiles } from './splits.js';

/** An object file is `MAGIC`, one byte of version, frames of records, and `END`, by which a cut-off file is known. */
const MAGIC = Buffer.from('SPKLOBJ');
const VERSION = 1;
const END = Buffer.from('SPKLEND');

export function* writeObjects(file: FileWriter, records: Stream): Work {
  file.write(Buffer.concat([MAGIC, Buffer.of(VERSION)]));
  const frames = new FrameWriter({ compress: true }, (frame) => file.write(frame));
  yield* eachBatch(records, (batch) => {
    for (const record of batch) frames.write(record);
  });
  frames.flush();
  file.write(END);
}

/** Even a part with no records has a head and an end, so an empty file has lost its contents. */
export function splitObjectFiles(files: readonly InputFile[], minPartitions: number, maxBytes: number): FileSplit[] {
  const empty = files.find(({ size }) => size === 0);
  if (empty) throw unreadable(empty.path, 'it is empty');
  return splitFiles(files, minPartitions, maxBytes, () => true);
}

/** The records of the frames that start in the split. */
export function* readObjects(split: FileSplit): Stream {
  const { path, size } = split;
  checkStillThere(split);
  const bytesAt = (at: number, length: number) => Buffer.concat([...readChunks(path, Math.max(at, 0), at + length)]);
  const head = bytesAt(0, MAGIC.length + 1);
  if (!head.subarray(0, MAGIC.length).equals(MAGIC)) throw unreadable(path, 'saveAsObjectFile did not write it');
  const version = head[MAGIC.length] ?? VERSION;
  if (version !== VERSION) throw unreadable(path, `its format, version ${version}, needs a newer Sparklet`);
  const framesEnd = size - END.length;
  if (!bytesAt(framesEnd, END.length).equals(END)) throw unreadable(path, 'its end is missing');

  const firstFrameFrom = (position: number, at: number): number => {
    if (position >= framesEnd) return framesEnd;
    while (at < position) at += lengthOf(bytesAt(at, FRAME_HEADER));
    return Math.min(at, framesEnd);
  };
  try {
    const start = firstFrameFrom(split.start, head.length);
    yield* readFrames(readChunks(path, start, firstFrameFrom(split.end, start)));
  } catch (error) {
    throw error instanceof CorruptData ? unreadable(path, 'it is damaged') : error;
  }
}

const unreadable = (path: string, why: string) =>
  new SparkError('FAILED_READ_FILE', `${path} cannot be read as an object file: ${why}.`);
