import { closeSync, openSync, readSync } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';

/** A file's lines, read in pieces, because an input may be longer than the longest string. */
export function* lines(path: string): Generator<string> {
  const file = openSync(path, 'r');
  const buffer = Buffer.allocUnsafe(1 << 16);
  const decoder = new StringDecoder();
  let rest = '';
  try {
    for (let size; (size = readSync(file, buffer)) > 0;) {
      const whole = (rest + decoder.write(buffer.subarray(0, size))).split('\n');
      rest = whole.pop()!;
      yield* whole;
    }
    if (rest) yield rest;
  } finally {
    closeSync(file);
  }
}
