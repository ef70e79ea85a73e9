import { appendFileSync, rmSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { fails, useContext, useFolder } from '../rdd/support.js';

const sc = useContext();
const folder = useFolder();
const file = (contents, name = 'input.txt') => join(folder({ [name]: contents }), name);
const lines = (...args) => sc.textFile(...args).collect();
const texts = (...args) =>
  sc
    .wholeTextFiles(...args)
    .values()
    .collect();
/** A folder of files that hold their own names. */
const named = (...names) => folder(Object.fromEntries(names.map((name) => [name, name])));

// Recorded on Spark 4.3 with local[2], for no minPartitions and then 1, 3 and 7.
test.each([
  [[], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]],
  [[0], [0, 0, 0, 0], [1, 1, 1, 1], [1, 1, 1, 1]],
  [[5], [3, 1, 5, 5], [1, 1, 1, 1], [1, 1, 1, 1]],
  [[100], [2, 1, 3, 8], [1, 1, 1, 1], [1, 1, 1, 1]],
  [[105], [2, 1, 3, 7], [1, 1, 1, 1], [1, 1, 1, 1]],
  [
    [100, 100, 100],
    [3, 3, 3, 9],
    [2, 1, 3, 3],
    [1, 1, 1, 1],
  ],
  [
    [1000, 10],
    [3, 2, 4, 8],
    [2, 1, 2, 2],
    [1, 1, 1, 1],
  ],
  [
    [50, 0, 0],
    [2, 1, 4, 8],
    [2, 2, 2, 2],
    [1, 1, 1, 1],
  ],
  [Array(7).fill(30), [7, 7, 7, 7], [2, 1, 3, 7], [1, 1, 1, 1]],
  [Array(3).fill(5e6), [3, 3, 3, 9], [2, 1, 3, 3], [1, 1, 2, 3]],
  [Array(5).fill(3e6), [5, 5, 5, 10], [2, 1, 3, 5], [1, 1, 2, 3]],
])("files of %j bytes get Spark's partition counts", async (sizes, ...expected) => {
  const input = folder(Object.fromEntries(sizes.map((_, i) => [i, ''])));
  sizes.forEach((size, i) => truncateSync(join(input, String(i)), size));
  const counts = (source) => Promise.all([undefined, 1, 3, 7].map((min) => sc[source](input, min).getNumPartitions()));
  expect(await Promise.all(['textFile', 'wholeTextFiles', 'binaryFiles'].map(counts))).toEqual(expected);
});

describe('paths', () => {
  test('a folder is read in order of name, without its hidden files', async () => {
    const input = named('b', 'a', '_SUCCESS', '.a.crc', '_logs/x');
    expect(await lines(input)).toEqual(['a', 'b']);
    expect(await lines(join(input, '_SUCCESS'))).toEqual(['_SUCCESS']);
  });

  test('lists, URLs and odd names', async () => {
    const input = named('a', 'b,c', '50% [é].txt');
    const [a, comma, odd] = ['a', 'b,c', '50% [é].txt'].map((name) => join(input, name));
    expect(await lines(`${a},file://${a},file:${odd}`)).toEqual(['a', 'a', '50% [é].txt']);
    expect(await lines(comma)).toEqual(['b,c']);
    const list = [comma, pathToFileURL(odd)];
    const rdd = sc.textFile(list);
    list.length = 0;
    expect(await rdd.collect()).toEqual(['b,c', '50% [é].txt']);
  });

  test.each([
    ['*.log', ['a1.log', 'a2.log', 'b1.log']],
    ['?1.log', ['a1.log', 'b1.log']],
    ['[ab][!1].*', ['a2.log']],
    ['[^a]1.log', ['b1.log']],
    ['{a2,b1}.log', ['a2.log', 'b1.log']],
    ['day=*', ['day=1/x', 'day=2/y']],
    ['*/y', ['day=2/y']],
    ['copy (1)*', ['copy (1).txt']],
    ['c|a*', ['c|a']],
    ['c[0-9]+*', ['c1+1']],
    ['"q"*', ['"q"1']],
  ])('the glob %s', async (glob, expected) => {
    const odd = ['copy (1).txt', 'copy 1.txt', 'c|a', 'c1+1', 'c11', '"q"1', 'q1'];
    const input = named('a1.log', 'a2.log', 'b1.log', '_c1.log', 'day=1/x', 'day=2/y', ...odd);
    expect(await lines(join(input, glob))).toEqual(expected);
  });

  test('what cannot be read is named', async () => {
    const input = named('f1', 'f12', 'inner/x', 'old.bz2');
    await fails(() => lines(join(input, 'absent')), 'PATH_NOT_FOUND', join(input, 'absent'));
    await fails(() => lines(`${input}/f1,${input}/z*`), 'PATH_NOT_FOUND', 'z*');
    await fails(() => lines(input), 'NOT_A_FILE', 'inner');
    await fails(() => lines(`${input}/**/x`), 'INVALID_PATH', '**');
    await fails(() => lines(`${input}/f{1..12}`), 'INVALID_PATH', 'range');
    await fails(() => lines(`${input}/old.bz2`), 'UNSUPPORTED_FEATURE', '.bz2');
    await fails(() => lines('hdfs://name/data'), 'UNSUPPORTED_FEATURE', 'hdfs');
    await fails(() => lines(undefined), 'INVALID_PARAMETER_VALUE', 'A path');
    await fails(() => lines(input, 0), 'INVALID_PARAMETER_VALUE', 'partitions');
    symlinkSync('absent', join(input, 'inner/link'));
    await fails(() => lines(join(input, 'inner')), 'PATH_NOT_FOUND', 'link');
  });

  test('a file is read at the size that it had when it was listed', async () => {
    const path = file('a\nb\n');
    const rdd = sc.textFile(path);
    await rdd.count();
    appendFileSync(path, 'c\n');
    expect(await rdd.collect()).toEqual(['a', 'b']);
    truncateSync(path, 1);
    await fails(() => rdd.count(), 'FAILED_READ_FILE', path);
    rmSync(path);
    await fails(() => rdd.count(), 'PATH_NOT_FOUND', path);
  });
});

test('wholeTextFiles and binaryFiles give paths that can be read again, and contents as they are', async () => {
  const input = folder({ a: 'x\r\né\n', b: '' });
  const pairs = await sc.wholeTextFiles(input).collect();
  expect(pairs).toEqual([
    [`file:${input}/a`, 'x\r\né\n'],
    [`file:${input}/b`, ''],
  ]);
  expect(await sc.binaryFiles(pairs.map(([path]) => path)).collect()).toEqual(
    pairs.map(([path, text]) => [path, Buffer.from(text)]),
  );
});

describe('gzip', () => {
  test('is read whole, with all its members', async () => {
    const path = file(Buffer.concat([gzipSync('\ufeffa\nb'), gzipSync('c\nd\n')]), 'input.gz');
    expect(await sc.textFile(path, 9).glom().collect()).toEqual([['a', 'bc', 'd']]);
    expect(await texts(path)).toEqual(['a\nbc\nd\n']);
    expect(
      await sc
        .textFile(path)
        .mapPartitions((all) => [[...all].length])
        .collect(),
    ).toEqual([3]);
  });

  test('that is cut off or misnamed is refused', async () => {
    await fails(() => lines(file(gzipSync('some text').subarray(0, -4), 'cut.gz')), 'FAILED_READ_FILE', 'cut.gz');
    await fails(() => lines(file('plain text', 'plain.gz')), 'FAILED_READ_FILE', 'plain.gz');
  });
});

describe.each([
  ['textFile', lines],
  ['wholeTextFiles', texts],
])('encodings in %s', (_, read) => {
  const MALFORMED = 'MALFORMED_CHARACTER_CODING';
  const legacy = Buffer.from('caf\xe9 \x80', 'latin1');

  test('a byte-order mark decides, and is dropped', async () => {
    expect(await read(file('\ufeffcafé'), { encoding: 'windows-1252' })).toEqual(['café']);
    expect(await read(file(Buffer.from('\ufeffcafé', 'utf16le')))).toEqual(['café']);
  });

  test('others are read by name', async () => {
    expect(await read(file(legacy), { encoding: 'windows-1252' })).toEqual(['café €']);
    expect(await read(file(Buffer.from('café', 'utf16le')), 3, { encoding: 'utf-16le' })).toEqual(['café']);
    expect(await read(file(legacy), { malformed: 'replace' })).toEqual(['caf\ufffd \ufffd']);
  });

  test('a bad byte is located', async () => {
    const bytes = Buffer.concat([Buffer.from(`\ufeff${'é\n'.repeat(50_000)}`), legacy]);
    await fails(() => read(file(bytes), 3), MALFORMED, 'at byte 150006.');
  });

  test('nothing is guessed', async () => {
    await fails(() => read(file(legacy)), MALFORMED, 'encoding');
    await fails(() => read(file(Buffer.from('€').subarray(0, 2))), MALFORMED);
    await fails(() => read(file(Buffer.from('plain', 'utf16le'))), MALFORMED, 'UTF-16');
    await fails(() => read(file(Buffer.of(0xff, 0xfe, 0, 0, 65, 0, 0, 0))), 'INVALID_PARAMETER_VALUE', 'utf-32');
    await fails(() => read(file(''), { encoding: 'klingon' }), 'INVALID_PARAMETER_VALUE', 'klingon');
    await fails(() => read(file(''), { malformed: 'skip' }), 'INVALID_PARAMETER_VALUE', 'malformed');
  });
});
