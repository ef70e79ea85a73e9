import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { DRIVER_ONLY, SHIP_AS } from '#runtime/closure/hooks';
import { capture, packValue, prepare, unpackValue } from '#runtime/closure/index';
import { fromRuntimePath } from '#runtime/base/runtime-path';
import { REFUSED, SHIPPED } from './cases.js';
import { Remote } from './remote.js';

const remote = new Remote();
afterAll(() => remote.stop());

const copier = ({ bytes, code }) => prepare(bytes, (hash) => code.get(hash));
const roundTrip = (value) => unpackValue(packValue(value, 'the value'));

describe('shipped', () => {
  test.each(Object.keys(SHIPPED))('%s', async (name) => {
    const shipment = capture(SHIPPED[name](), 'the function');
    const expected = await SHIPPED[name]()();
    expect(await remote.run([shipment])).toEqual(expected);
    expect(await remote.run([shipment]), 'a second task starts afresh').toEqual(expected);
  });

  test.each(Object.keys(SHIPPED))('back from a task and out again: %s', async (name) => {
    const returned = await remote.call((fn) => fn, SHIPPED[name]());
    expect(await remote.call(returned)).toEqual(await SHIPPED[name]()());
  });

  test('a closure that a task makes over a shared variable, shipped on', async () => {
    let count = 0;
    const increment = () => ++count;
    const made = await remote.call(() => () => [increment(), count]);
    expect(await remote.call(made)).toEqual([1, 1]);
  });

  test('a closure that a task makes', async () => {
    const factor = 3;
    expect((await remote.call((offset) => (x) => x * factor + offset, 1))(5)).toBe(16);
  });
});

describe('refused', () => {
  test('a variable whose declaration has not run, unlike one that is undefined', () => {
    const read = () => later;
    expect(() => capture(read, 'it')).toThrow('it uses `later` before its declaration has run');
    const later = undefined;
    expect(capture(read, 'it').code.size).toBe(1);
  });

  test.each(Object.keys(REFUSED))('%s', (name) => {
    const [fn, message] = REFUSED[name]();
    expect(() => capture(fn, 'the function given to map')).toThrow(message);
    expect(() => packValue(fn, 'a record')).toThrow(/^\[TASK_NOT_SERIALIZABLE] A record cannot be shipped: /);
  });

  test('an object that belongs to the driver, in its own words', () => {
    const context = { [DRIVER_ONLY]: 'a context. Leave it behind' };
    expect(() => capture(() => context, 'it')).toThrow('`context` is a context. Leave it behind.');
  });
});

describe('a snapshot', () => {
  test('is taken at once, and each copy is fresh', async () => {
    const seen = [Uint8Array.of(1)];
    const shipment = capture(() => [seen.push(0), seen[0][0]++], 'it');
    seen[0][0] = 9;
    const copy = await copier(shipment);
    expect([copy()(), copy()(), seen]).toEqual([[2, 1], [2, 1], [Uint8Array.of(9)]]);
  });

  test('runs no getter', () => {
    let runs = 0;
    class Lazy {
      static get table() {
        return ++runs;
      }
      get size() {
        return ++runs;
      }
      get [Symbol.toStringTag]() {
        return `Lazy ${++runs}`;
      }
    }
    const get = () => ++runs;
    const long = Object.defineProperty(new Array(200).fill(0), 'sum', { get, enumerable: true });
    const values = [new Lazy(), Object.defineProperty({}, 'own', { get, enumerable: true }), long];
    capture(() => values, 'it');
    expect(runs).toBe(0);
  });

  test('holds the same code for the same function, whatever it captured', () => {
    const [a, b] = [1, 2].map((n) => capture(() => n, 'it'));
    expect(a.code).toEqual(b.code);
    expect(a.code.size).toBe(1);
    expect(a.bytes).not.toEqual(b.bytes);
  });

  test('makes a runtime call for each copy, once for each object, with complete arguments', async () => {
    const handle = {
      [SHIP_AS]: () => ({ module: fromRuntimePath('base/errors.js'), name: 'invalidArgument', args: ['x', [1, 2]] }),
    };
    const shipment = capture([handle, () => handle], 'it');
    const copy = await copier(shipment);
    const [[first, read], [second]] = [copy(), copy()];
    expect(first.message).toContain('an array of length 2');
    expect([read() === first, second === first]).toEqual([true, false]);
    expect(shipment.retained).toEqual([handle]);
  });
});

describe('data', () => {
  test('any value comes back equal', () => {
    const options = {
      withBigInt: true,
      withBoxedValues: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      stringUnit: 'binary',
    };
    fc.assert(
      fc.property(fc.anything(options), (value) => void expect(roundTrip(value)).toStrictEqual(value)),
      { seed: 1, numRuns: 500 },
    );
  });

  test('long arrays of numbers', () => {
    const arrays = [
      [1, -(2 ** 31)],
      [1, 2 ** 31],
      [1, -0],
      [0.5, NaN],
      [1, '1'],
    ].map((pair) => new Array(100).fill(pair).flat());
    expect(roundTrip(arrays)).toStrictEqual(arrays);
  });

  test('depth needs no stack', () => {
    let list = null;
    for (let n = 0; n < 100_000; n++) list = n % 2 ? { next: list } : new Map([['next', list]]);
    let length = 0;
    for (let node = roundTrip(list); node; node = node.next ?? node.get('next')) length++;
    expect(length).toBe(100_000);
  });

  test('long arrays keep their named properties', () => {
    const values = [new Array(500).fill(1), new Float32Array(500)].map((array) => Object.assign(array, { unit: 'm' }));
    expect(roundTrip(values).map(({ unit, length }) => [unit, length])).toEqual([
      ['m', 500],
      ['m', 500],
    ]);
  });

  test("a Buffer brings none of its pool's other bytes", () => {
    const [, mine] = [Buffer.from('a password'), Buffer.from('mine')];
    expect(Buffer.from(packValue(mine, 'it')).includes('a password')).toBe(false);
    expect(roundTrip(mine).toString()).toBe('mine');
  });
});
