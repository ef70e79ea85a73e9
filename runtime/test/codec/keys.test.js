import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KeyIndex } from '#runtime/codec/key-index';
import { hashKey, keysEqual } from '#runtime/codec/keys';
import { compareKeys } from '#runtime/codec/order';
import { sortedOrder } from '#runtime/codec/sorted-order';

class Point {
  constructor(x) {
    this.x = x;
  }
}

/** The keys of one row are equal, and differ from those of every other. */
const KINDS = [
  [0, -0],
  [NaN, 0 / 0],
  [1],
  ['1'],
  [1n],
  [true],
  [null],
  [undefined],
  [''],
  ['__proto__'],
  [2n ** 70n, 2n ** 70n],
  [new Date(1), new Date(1)],
  [[], []],
  [{}, Object.create(null)],
  [{ a: undefined }],
  [
    [1, [NaN, -0]],
    [1, [NaN, 0]],
  ],
  [[1]],
  [{ 0: 1 }],
  [
    { x: 1, y: [2] },
    { y: [2], x: 1 },
  ],
  [{ x: 1 }],
  [new Point(1), new Point(1)],
  [Buffer.of(1), Uint8Array.of(1)],
  [Int32Array.of(1)],
  [new Set([1, [2]]), new Set([[2], 1])],
  [new Map([[1, 2]]), new Map([[1, 2]])],
  [new Set([[1, 2]])],
];

test('keys are equal by value, and then hash alike', () => {
  const keys = KINDS.flatMap((row, kind) => row.map((key) => ({ key, kind })));
  const index = new KeyIndex();
  for (const a of keys) {
    expect(index.add(a.key)).toBe(a.kind);
    for (const b of keys) expect(keysEqual(a.key, b.key)).toBe(a.kind === b.kind);
    expect(hashKey(a.key)).toBe(hashKey(KINDS[a.kind][0]));
  }
  expect(index.find('absent')).toBe(-1);
});

test('what has no value to compare is refused as a key', () => {
  const loop = [];
  loop.push(loop);
  for (const key of [
    () => 1,
    Symbol('s'),
    /a/,
    new URL('http://a'),
    new Error('e'),
    loop,
    { [Symbol('id')]: 1 },
    [{ f: Math.max }],
  ]) {
    expect(() => hashKey(key)).toThrow('INVALID_KEY');
  }
});

test('regular keys spread evenly over partitions', () => {
  const families = [(i) => `id${i}`, (i) => i / 2 + 0.25, (i) => [i % 100, (i / 100) | 0], (i) => i * 2 ** 32, BigInt];
  for (const keyOf of families) {
    const counts = Array.from({ length: 8 }, () => 0);
    for (let i = 0; i < 8000; i++) counts[(hashKey(keyOf(i)) >>> 0) % 8]++;
    expect(Math.max(...counts)).toBeLessThan(1200);
  }
});

test('the default order', () => {
  const rising = [
    [null, -Infinity, -2n, -1.5, 0, 9, 10n, 2 ** 53, 2n ** 53n + 1n, Infinity, NaN],
    [undefined, '', 'B', 'a', 'é', '😀', '\uffff'],
    [[], [null], [2], [2, 'a'], [10]],
    [false, true],
    [new Date(-1), new Date(1)],
  ];
  for (const keys of rising) {
    keys.forEach((a, i) => keys.forEach((b, j) => expect(Math.sign(compareKeys(a, b)) + 0).toBe(Math.sign(i - j))));
  }
  expect(() => compareKeys(1, '1')).toThrow('no order between 1 and a string');
  expect(() => sortedOrder([{}, {}], true)).toThrow('INVALID_ORDERING_TYPE');
});

test('sorting by prefixes agrees with a stable sort by comparison', () => {
  const unit = fc.constantFrom('\0', 'a', 'b', 'þ', 'ÿ', 'Ā', '海', 'aaaaaaa');
  const kinds = [
    fc.string({ unit }),
    fc.string({ unit }).map((text) => `shared/${text}`),
    fc.oneof(fc.double(), fc.constantFrom(0, -0, NaN, 1, 1 + 2 ** -52)),
    fc.oneof(fc.integer({ min: -3, max: 3 }), fc.bigInt(), fc.constant(null)),
    fc.tuple(fc.integer({ min: 0, max: 3 }), fc.string({ unit })),
    fc.array(fc.nat(2)),
    fc.date(),
  ];
  const lists = fc.oneof(...kinds.map((kind) => fc.array(kind, { maxLength: 70, size: 'max' })));
  fc.assert(
    fc.property(lists, fc.boolean(), (keys, ascending) => {
      const expected = keys.map((_, i) => i).sort((a, b) => (ascending ? 1 : -1) * compareKeys(keys[a], keys[b]));
      expect([...sortedOrder(keys, ascending)]).toEqual(expected);
    }),
    { seed: 2, numRuns: 1500 },
  );
});
