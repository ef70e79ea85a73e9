import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { CLUSTER, fails, LOCAL, parts, upTo, useContext, useFolder } from '../rdd/support.js';

const folder = useFolder();
const fresh = () => join(folder(), 'out');
const contents = (path, decode = String) =>
  Object.fromEntries(readdirSync(path).map((name) => [name, decode(readFileSync(join(path, name)))]));

describe.each([LOCAL, CLUSTER])('on %s', (master) => {
  const sc = useContext(master);

  test('saveAsTextFile writes a part for each partition, and leaves nothing else', async () => {
    const parent = folder();
    await sc.parallelize(['é', 'b'], 3).saveAsTextFile(join(parent, 'new/out'));
    expect(contents(join(parent, 'new/out'))).toEqual({
      _SUCCESS: '',
      'part-00000': '',
      'part-00001': 'é\n',
      'part-00002': 'b\n',
    });
    expect(readdirSync(join(parent, 'new'))).toEqual(['out']);
  });

  test('a job that fails leaves nothing', async () => {
    const parent = folder();
    const broken = sc.range(4).map((n) => (n < 3 ? n : JSON.parse('{')));
    await fails(() => broken.saveAsTextFile(join(parent, 'out')), 'TASK_FAILED');
    expect(readdirSync(parent)).toEqual([]);
  });

  test('an object file keeps its records, however it is split', async () => {
    class Visit {
      constructor(n) {
        this.at = new Date(n);
      }
      get year() {
        return this.at.getUTCFullYear();
      }
    }
    const path = fresh();
    await sc
      .range(0, 30_000, 1, 2)
      .map((n) => [n, new Visit(n)])
      .saveAsObjectFile(path);
    for (const count of [1, 7]) {
      const numbers = sc.objectFile(path, count).map(([n, visit]) => n + visit.year - 1970);
      expect(await numbers.collect()).toEqual(upTo(30_000));
    }
  });
});

describe('text output', () => {
  const sc = useContext();

  test('objects are written as JSON', async () => {
    class Named {
      toString() {
        return 'named';
      }
    }
    const cases = [
      [null, 'null'],
      [2n ** 64n, '18446744073709551616'],
      [['a', [1, NaN]], '["a",[1,"NaN"]]'],
      [{ set: new Set([1n]), map: new Map([[1, /a/]]) }, '{"set":["1"],"map":[[1,"/a/"]]}'],
      [[Buffer.of(1), Uint8Array.of(2)], '[[1],[2]]'],
      [new Date(0), '1970-01-01T00:00:00.000Z'],
      [new Date(NaN), 'Invalid Date'],
      [new Named(), 'named'],
    ];
    const path = fresh();
    await sc.parallelize(cases).keys().saveAsTextFile(path);
    expect(await sc.textFile(path).collect()).toEqual(cases.map(([, line]) => line));
  });

  test.each([[{ compression: 'gzip' }], ['org.apache.hadoop.io.compress.GzipCodec']])('gzip by %j', async (option) => {
    const path = fresh();
    await sc.parallelize(['a'], 2).saveAsTextFile(path, option);
    const inflate = (bytes) => (bytes.length > 0 ? String(gunzipSync(bytes)) : null);
    expect(contents(path, inflate)).toEqual({ _SUCCESS: null, 'part-00000.gz': '', 'part-00001.gz': 'a\n' });
    expect(await parts(sc.textFile(path))).toEqual([[], ['a']]);
    await fails(() => sc.range(1).saveAsTextFile(fresh(), 'bzip2'), 'UNSUPPORTED_FEATURE', 'bzip2');
  });

  test('an RDD with no partitions gives a folder that reads back empty', async () => {
    const path = fresh();
    await sc.emptyRDD().saveAsTextFile(path);
    expect(contents(path)).toEqual({ _SUCCESS: '' });
    expect(await sc.textFile(path).count()).toBe(0);
  });

  test('a path that exists, such as the input, is refused and left as it is', async () => {
    const input = folder({ a: 'precious' });
    for (const path of [input, `${input}/`, join(input, 'a'), folder()]) {
      await fails(() => sc.textFile(input).saveAsTextFile(path), 'PATH_ALREADY_EXISTS');
      await fails(() => sc.textFile(input).saveAsObjectFile(path), 'PATH_ALREADY_EXISTS');
    }
    await fails(() => sc.range(1).saveAsTextFile(join(input, 'a/out')), 'INVALID_PATH', 'is a file');
    expect(contents(input)).toEqual({ a: 'precious' });
  });

  test('of two jobs that write one path, one wins whole', async () => {
    const path = fresh();
    const results = await Promise.allSettled(['a', 'b'].map((s) => sc.parallelize([s, s]).saveAsTextFile(path)));
    expect(results.map(({ reason }) => reason?.errorClass).toSorted()).toEqual(['PATH_ALREADY_EXISTS', undefined]);
    const winner = results[0].status === 'fulfilled' ? 'a' : 'b';
    expect(await sc.textFile(path).collect()).toEqual([winner, winner]);
  });
});

describe('object files of version 1', () => {
  const sc = useContext();
  // Every release has to read these. Never write them again: a new version gets samples of its own.
  const sample = (name) => fileURLToPath(new URL(`samples/${name}.v1.bin`, import.meta.url));

  test('plain records', async () => {
    expect(await sc.objectFile(sample('plain')).collect()).toStrictEqual([
      undefined,
      null,
      true,
      false,
      7,
      -70_000,
      -0,
      0.5,
      5n,
      2n ** 70n,
      'ascii',
      'é😀',
      '\ud800',
      ['key', 1],
      [1, 2, 3],
      [0.5, 1, 2],
      ['a', null, []],
      { id: 1, tags: ['x'] },
      new Map([[1, 'one']]),
      new Set(['s']),
      new Date(86_400_000),
      Buffer.of(1, 2),
      Float64Array.of(0.25),
      /a+/gi,
      Object.fromEntries(upTo(70).map((n) => [`k${n}`, n])),
      'z'.repeat(2000),
    ]);
  });

  test('class instances, with their code', async () => {
    const shapes = sc.objectFile(sample('instances'));
    expect(await shapes.map((shape) => shape.describe()).collect()).toEqual(['square of 4 cm²', 'square of 9 cm²']);
    const [square] = await shapes.collect();
    expect([square.constructor.name, square.side, square.area]).toEqual(['Square', 2, 4]);
  });

  test.each([
    ['it is empty', () => ''],
    ['did not write it', () => 'some text\n'],
    ['its end is missing', (bytes) => bytes.subarray(0, -1)],
    ['its end is missing', (bytes) => bytes.subarray(0, 7)],
    ['it is damaged', (bytes) => bytes.fill(bytes[40] ^ 1, 40, 41)],
    ['it is damaged', (bytes) => bytes.fill(0x7f, 12, 16)],
    ['version 2, needs a newer', (bytes) => bytes.fill(2, 7, 8).subarray(0, 20)],
  ])('a bad file is refused: %s', async (why, spoil) => {
    const path = fresh();
    writeFileSync(path, spoil(readFileSync(sample('plain'))));
    await fails(() => sc.objectFile(path, 3).count(), 'FAILED_READ_FILE', why);
  });
});
