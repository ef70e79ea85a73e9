import { join } from 'node:path';
import { splitFiles } from '#runtime/fs/splits';
import { readText, splitLines } from '#runtime/fs/text-reader';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { useFolder } from '../rdd/support.js';

const folder = useFolder();

function linesBySplit(bytes, count, options = {}) {
  const file = { path: join(folder({ text: bytes }), 'text'), size: bytes.length };
  return splitFiles([file], count, Infinity, () => true).map((split) =>
    [...splitLines(readText(split, options), file.path)].flat(),
  );
}

function linesOf(text) {
  const lines = text.split(/\r\n|\r|\n/);
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}

test('lines fall in the splits that they do in Spark', () => {
  const bytes = Buffer.from('aa\nbb\r\ncc\rdd\n\nee');
  expect(linesBySplit(bytes, 4)).toEqual([['aa', 'bb'], ['cc'], ['dd'], ['', 'ee']]);
  const filled = linesBySplit(bytes, 16).flatMap((lines, split) => lines.map((line) => `${split}:${line}`));
  expect(filled).toEqual(['0:aa', '2:bb', '6:cc', '9:dd', '12:', '13:ee']);
});

test('no line is lost, doubled or damaged, for any text, line ends, encoding and number of splits', () => {
  const piece = fc.constantFrom('\n', '\r', '\r\n', 'a', 'word ', 'é', '€', '😀', '\u2028', '\u0a0d', 'x\ufeff');
  const encode = fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  );
  const texts = fc.string({ unit: piece, maxLength: 50, size: 'max' });
  const property = fc.property(texts, encode, fc.integer({ min: 1, max: 80 }), (text, toBytes, count) => {
    expect(linesBySplit(toBytes(text), count).flat()).toEqual(linesOf(text));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a character or a CRLF may straddle two reads', () => {
  for (let shift = 0; shift < 9; shift++) {
    const text = `${'x'.repeat(64 * 1024 - shift)}😀\r\n€\r\rend`;
    for (const count of [1, 3]) expect(linesBySplit(Buffer.from(text), count).flat()).toEqual(linesOf(text));
  }
});

test('a legacy encoding with two-byte characters can be split', () => {
  const bytes = Buffer.from('93fa967b0d0a955c0a'.repeat(2), 'hex');
  expect(linesBySplit(bytes, 18, { encoding: 'shift_jis' }).flat()).toEqual(['日本', '表', '日本', '表']);
});
