import { constants } from 'node:buffer';
import { SparkError } from '../base/errors.js';
import { isWait, type Stream } from '../base/stream.js';
import { gunzipChunks, isGzip } from './compression.js';
import { readChunks } from './files.js';
import { checkStillThere, type FileSplit } from './splits.js';
import { type ChunkDecoder, chunkDecoder, detectEncoding, HEAD_BYTES, type TextOptions } from './text-decoder.js';

/** Small enough that the decoded string is allocated in V8's young generation. */
const CHUNK_BYTES = 64 * 1024;
const [LF, CR] = [0x0a, 0x0d];

/** The text of a split's whole lines, in pieces that are cut anywhere. */
export function* readText(split: FileSplit, options: TextOptions): Stream<string> {
  const { path } = split;
  checkStillThere(split);
  if (split.size === 0) return;
  if (isGzip(path)) return yield* decode(path, gunzipChunks(path), options);
  const [head = Buffer.alloc(0)] = readChunks(path, 0, HEAD_BYTES);
  const encoding = detectEncoding(path, head, options).name;
  // In these a line end cannot be told from the middle of a file, so its first split reads it all.
  const whole = encoding.startsWith('utf-16') || encoding.startsWith('iso-2022');
  if (whole && split.start > 0) return;
  const start = split.start === 0 ? 0 : nextLineStart(split, split.start);
  const end = whole ? split.size : nextLineStart(split, split.end);
  const chunks = (function* () {
    for (const chunk of readChunks(path, start, end, CHUNK_BYTES)) yield [chunk];
  })();
  yield* decode(path, chunks, options, start === 0 ? undefined : chunkDecoder(path, encoding, options, start));
}

/** Where the first line that starts after `position` does. Neighbouring splits both ask this, and so they meet. */
function nextLineStart({ path, size }: FileSplit, position: number): number {
  let afterCr = false;
  for (const chunk of readChunks(path, position, size, 4096)) {
    for (const byte of chunk) {
      if (byte === LF) return position + 1;
      if (afterCr) return position;
      afterCr = byte === CR;
      position++;
    }
  }
  return position;
}

/** Without a decoder, `chunks` are the start of the file, which tells the encoding. */
function* decode(path: string, chunks: Stream<Buffer>, options: TextOptions, decoder?: ChunkDecoder): Stream<string> {
  let head = Buffer.alloc(0);
  const begin = (): string => {
    const { name, markBytes } = detectEncoding(path, head, options);
    decoder = chunkDecoder(path, name, options, markBytes);
    return decoder(head.subarray(markBytes));
  };
  for (const step of chunks) {
    if (isWait(step)) yield step;
    else if (decoder) yield step.map((chunk) => decoder!(chunk));
    else if ((head = Buffer.concat([head, ...step])).length >= HEAD_BYTES) yield [begin()];
  }
  yield [decoder ? '' : begin(), decoder!()];
}

/** Cuts text at LF, CRLF and CR. `source` names it in errors. */
export function* splitLines(text: Stream<string>, source: string): Stream<string> {
  let unfinished = '';
  let afterCr = false;
  for (const step of text) {
    if (isWait(step)) {
      yield step;
      continue;
    }
    for (const piece of step) {
      if (piece === '') continue;
      const rest: string = afterCr && piece[0] === '\n' ? piece.slice(1) : piece;
      afterCr = piece.endsWith('\r');
      const lines = rest.includes('\r') ? rest.split(/\r\n?|\n/) : rest.split('\n');
      lines[0] = appendText(unfinished, lines[0]!, `A line of ${source}`);
      unfinished = lines.pop()!;
      if (lines.length > 0) yield lines;
    }
  }
  if (unfinished !== '') yield [unfinished];
}

export function appendText(text: string, more: string, what: string): string {
  if (text.length + more.length <= constants.MAX_STRING_LENGTH) return text + more;
  throw new SparkError(
    'EXCEED_LIMIT_LENGTH',
    `${what} is longer than the ${constants.MAX_STRING_LENGTH} characters that a string can hold.`,
  );
}
