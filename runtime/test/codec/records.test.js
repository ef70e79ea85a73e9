import assert from 'node:assert/strict';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeValues, encodeValues, FrameWriter, readFrames } from '#runtime/codec/frames';

const roundTrip = (values) => decodeValues(encodeValues(values));

test('any value comes back as it was', () => {
  const anything = fc.anything({
    stringUnit: 'binary',
    withBigInt: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withSparseArray: true,
    withNullPrototype: true,
    withBoxedValues: true,
  });
  fc.assert(
    fc.property(fc.array(anything), (values) => assert.deepStrictEqual(roundTrip(values), values)),
    { seed: 1, numRuns: 400 },
  );
});

test('values that serialisers are known to change', () => {
  const long = 'x'.repeat(100);
  const values = [
    [-0, NaN, 2 ** 31, -(2 ** 31), 191, 192, -1, 2 ** 53, 5e-324],
    [1, -0, 3],
    ['\ud800', `${long}\udc00`, `${long}é`, `${long}😀`, `é${long}`, '\0', '\x7f\x80', 'Ā', ''],
    JSON.parse('{"__proto__": {"polluted": 1}, "constructor": 2}'),
    [2n ** 63n, -(2n ** 63n), 2n ** 63n - 1n, 0n],
    [Buffer.from('abc'), new Uint8Array(3), Float64Array.of(1, 2, 3).subarray(1), new DataView(new ArrayBuffer(2))],
    [new Date(8.64e15), /a/gi, [undefined, undefined], { a: undefined }],
  ];
  // Often enough for the compiled readers to take over.
  const many = Array.from({ length: 40 }, () => values).flat();
  assert.deepStrictEqual(roundTrip(many), many);
  expect({}.polluted).toBeUndefined();
});

test('keys that look like code stay keys', () => {
  const records = Array.from({ length: 40 }, (_, i) => ({ '": process.exit(1), "': i, '\u2028\\': i, 7: i }));
  assert.deepStrictEqual(roundTrip(records), records);
});

test('objects in use as dictionaries', () => {
  const wide = Object.fromEntries(Array.from({ length: 200 }, (_, i) => [`k${i}`, i]));
  const records = [wide, ...Array.from({ length: 1000 }, (_, i) => ({ [`key${i}`]: i }))];
  assert.deepStrictEqual(roundTrip(records), records);
});

test('cycles, deep nesting and matches of regular expressions', () => {
  const loop = { name: 'loop' };
  loop.self = loop;
  let deep = 'core';
  for (let i = 0; i < 500; i++) deep = [deep];
  const match = /(?<year>\d+)/.exec('in 1999');
  const [before, loopBack, deepBack, matchBack, after] = roundTrip(['before', loop, deep, match, 'after']);
  expect([before, after]).toEqual(['before', 'after']);
  expect(loopBack.self).toBe(loopBack);
  assert.deepStrictEqual(deepBack, deep);
  expect([matchBack.index, matchBack.groups.year, matchBack[1]]).toEqual([3, '1999', '1999']);
});

test('instances keep their class, and no setter runs', () => {
  class Guarded {
    set value(_) {
      throw new Error('the setter ran');
    }
  }
  const records = Array.from({ length: 40 }, (_, value) =>
    Object.defineProperty(new Guarded(), 'value', { value, enumerable: true, writable: true, configurable: true }),
  );
  assert.deepStrictEqual(roundTrip(records), records);
});

test('symbol and non-enumerable properties are kept', () => {
  const tag = Symbol.for('tag');
  class Box {}
  const hide = (object) => Object.defineProperty(object, 'hidden', { value: 2 });
  const [plain, , box] = roundTrip([{ a: 1, [tag]: 1 }, new Box(), hide(new Box())]);
  expect([plain[tag], box.hidden, box instanceof Box]).toEqual([1, 2, true]);
});

test('what cannot be written is refused', () => {
  expect(() => encodeValues([{ pending: Promise.resolve() }])).toThrow(/promise/i);
});

function framesOf(values) {
  const frames = [];
  const writer = new FrameWriter({ compress: true, frameBytes: 600 }, (frame) => frames.push(frame));
  for (const value of values) writer.write(value);
  writer.flush();
  return Buffer.concat(frames);
}

const WORDS = Array.from({ length: 300 }, (_, i) => `word ${i % 7}`);

test('frames are read wherever their bytes are cut', () => {
  const bytes = framesOf(WORDS);
  for (const size of [1, 2, 8, 9, 10, 97, bytes.length]) {
    const chunks = [];
    for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size));
    expect([...readFrames(chunks)].flat()).toEqual(WORDS);
  }
});

test('damage to any byte is noticed', () => {
  const bytes = framesOf(WORDS);
  for (let at = 0; at < bytes.length; at++) {
    const damaged = Buffer.from(bytes);
    damaged[at] ^= 0x10;
    expect(() => [...readFrames([damaged])]).toThrow('CORRUPT_DATA');
  }
  expect(() => [...readFrames([bytes.subarray(0, -1)])]).toThrow('CORRUPT_DATA');
  expect(() => [...readFrames([Buffer.alloc(90)])]).toThrow('CORRUPT_DATA');
});
