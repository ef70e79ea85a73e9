import { isAscii, isUtf8 } from 'node:buffer';
import { SparkError } from '../base/errors.js';

export interface TextOptions {
  /** Any label that `TextDecoder` knows. A byte-order mark overrides it. Default: UTF-8. */
  readonly encoding?: string;
  /** What to do with bytes that are not valid in the encoding: fail, which is the default, or read U+FFFD. */
  readonly malformed?: 'fail' | 'replace';
}

const MARKS = [
  { bytes: Buffer.from([0xef, 0xbb, 0xbf]), encoding: 'utf-8' },
  { bytes: Buffer.from([0xff, 0xfe, 0, 0]), encoding: 'utf-32le' },
  { bytes: Buffer.from([0, 0, 0xfe, 0xff]), encoding: 'utf-32be' },
  { bytes: Buffer.from([0xff, 0xfe]), encoding: 'utf-16le' },
  { bytes: Buffer.from([0xfe, 0xff]), encoding: 'utf-16be' },
];

/** How many of a file's first bytes `detectEncoding` wants. */
export const HEAD_BYTES = 64;

/** The encoding's standard name. Throws for an unknown label. */
export function encodingName(label: string, where = 'The encoding'): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new SparkError(
      'INVALID_PARAMETER_VALUE',
      `${where} is '${label}', which cannot be read. Convert it to UTF-8.`,
    );
  }
}

export function detectEncoding(path: string, head: Buffer, options: TextOptions): { name: string; markBytes: number } {
  const mark = MARKS.find(({ bytes }) => bytes.equals(head.subarray(0, bytes.length)));
  if (mark) return { name: encodingName(mark.encoding, `The encoding of ${path}`), markBytes: mark.bytes.length };
  if (options.encoding !== undefined) return { name: encodingName(options.encoding), markBytes: 0 };
  if (looksLikeUtf16(head.subarray(0, HEAD_BYTES))) {
    throw new SparkError(
      'MALFORMED_CHARACTER_CODING',
      `${path} looks like UTF-16 with no byte-order mark. Set the option encoding to 'utf-16le' or 'utf-16be'.`,
    );
  }
  return { name: 'utf-8', markBytes: 0 };
}

/** Latin text in UTF-16 is also valid UTF-8, with a NUL on the same side of each letter. */
function looksLikeUtf16(head: Buffer): boolean {
  let lopsided = 0;
  for (let i = 0; i + 1 < head.length; i += 2) lopsided += Number(head[i] === 0) - Number(head[i + 1] === 0);
  return head.length >= 4 && Math.abs(lopsided) >= head.length * 0.4;
}

/** Turns chunks that are cut anywhere into text. Call it with no chunk at the end. */
export type ChunkDecoder = (chunk?: Buffer) => string;

/** `offset` is where in the text the first chunk lies, in bytes. */
export function chunkDecoder(path: string, encoding: string, options: TextOptions, offset: number): ChunkDecoder {
  const fatal = options.malformed !== 'replace';
  const malformed = (where = '') =>
    new SparkError(
      'MALFORMED_CHARACTER_CODING',
      `${path} has bytes that are not valid ${encoding.toUpperCase()}${where}. Name its encoding, as in ` +
        `{ encoding: 'windows-1252' }, or pass { malformed: 'replace' } to read them as U+FFFD.`,
    );
  if (encoding !== 'utf-8') {
    const decoder = new TextDecoder(encoding, { fatal, ignoreBOM: true });
    return (chunk) => {
      try {
        return decoder.decode(chunk, { stream: chunk !== undefined });
      } catch {
        throw malformed();
      }
    };
  }
  let unfinished: Buffer = Buffer.alloc(0);
  return (chunk) => {
    let bytes = !chunk ? unfinished : unfinished.length === 0 ? chunk : Buffer.concat([unfinished, chunk]);
    const end = chunk ? endOfWholeCharacters(bytes) : bytes.length;
    [bytes, unfinished] = [bytes.subarray(0, end), bytes.subarray(end)];
    const start = offset;
    offset += end;
    if (isAscii(bytes)) return bytes.toString('latin1');
    if (fatal && !isUtf8(bytes)) {
      const repaired = Buffer.from(bytes.toString('utf8'));
      const at = repaired.findIndex((byte, i) => byte !== bytes[i]);
      throw malformed(`, at byte ${start + at}`);
    }
    return bytes.toString('utf8');
  };
}

/** Leaves out the last character if it has several bytes, as some of them may be in the next chunk. */
function endOfWholeCharacters(bytes: Buffer): number {
  for (let at = bytes.length - 1; at >= 0 && at >= bytes.length - 3; at--) {
    if (bytes[at]! < 0x80) break;
    if (bytes[at]! >= 0xc0) return at;
  }
  return bytes.length;
}
