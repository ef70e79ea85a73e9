import { SparkError } from '../base/errors.js';
import { eachBatch, type Stream, type Work } from '../base/stream.js';
import { CorruptData, FRAME_HEADER, FrameWriter, lengthOf, readFrames } from '../codec/frames.js';
import { type FileWriter, readChunks } from './files.js';
import { checkStillThere, type FileSplit } from './splits.js';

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

/** The records of the frames that start in the split. */
export function* readObjects(split: FileSplit): Stream {
  const { path, size } = split;
  checkStillThere(split);
  if (size === 0) return;
  const bytesAt = (at: number, length: number) => Buffer.concat([...readChunks(path, Math.max(at, 0), at + length)]);
  const head = bytesAt(0, MAGIC.length + 1);
  if (!head.subarray(0, MAGIC.length).equals(MAGIC)) throw unreadable(path, 'saveAsObjectFile did not write it');
  const framesEnd = size - END.length;
  if (!bytesAt(framesEnd, END.length).equals(END)) throw unreadable(path, 'its end is missing');
  if (head.at(-1) !== VERSION) throw unreadable(path, `its format, version ${head.at(-1)}, needs a newer Sparklet`);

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
