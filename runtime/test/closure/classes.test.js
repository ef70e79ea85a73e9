import { afterAll, expect, test } from 'vitest';
import { SHIP_AS } from '#runtime/closure/hooks';
import { capture, packClass, packValue, unpackClass, unpackValue } from '#runtime/closure/index';
import { Remote } from './remote.js';
import { Shape, Square } from './shapes.js';

const [here, there] = [new Remote(), new Remote()];
afterAll(() => Promise.all([here.stop(), there.stop()]));

test('an instance that comes back is of the original class', async () => {
  function Point(x) {
    this.x = x;
  }
  const [square, point] = await here.call(() => [new Square(2), new Point(1)]);
  expect([Object.getPrototypeOf(square), Object.getPrototypeOf(point)]).toEqual([Square.prototype, Point.prototype]);
  expect(square instanceof Square && point instanceof Point).toBe(true);
});

test('a class gives the same bytes in every thread, and they lead back to it', async () => {
  const pack = () => packClass(Square.prototype);
  const bytes = pack();
  expect([await here.call(pack), await there.call(pack)]).toEqual([bytes, bytes]);
  expect(unpackClass(bytes)).toBe(Square.prototype);
});

test("a record from one executor is of the class that another's function captured", async () => {
  const bytes = await here.call(() => packClass(Square.prototype));
  const check = () => [unpackClass(bytes) === Square.prototype, Object.create(unpackClass(bytes)) instanceof Shape];
  expect(await there.call(check)).toEqual([true, true]);
});

test('a changed static reaches the next job, and older records stay instances', async () => {
  class Length {
    static unit = 'cm';
    toString() {
      return Length.unit;
    }
  }
  const old = await here.call(() => packValue(new Length(), 'it'));
  Length.unit = 'mm';
  expect(
    await here.call(() => [String(new Length()), unpackValue(old) instanceof Length, new Square(1) instanceof Length]),
  ).toEqual(['mm', true, false]);
});

test('two functions in one task each see a class as they captured it', async () => {
  let step = 1;
  class Digit {
    append(n) {
      return n * 10 + step;
    }
  }
  const shipments = [];
  for (; step <= 3; step++) shipments.push(capture((n) => new Digit().append(n), 'it'));
  expect(await here.run(shipments, 0)).toBe(123);
});

test('a static that a function also holds stays the same object when the task has other functions', async () => {
  class Colour {
    static RED = new Colour();
  }
  const { RED } = Colour;
  const shipments = [() => Colour.RED === RED, (same) => [same, Colour.RED instanceof Colour]].map((fn) =>
    capture(fn, 'it'),
  );
  expect(await here.run(shipments)).toEqual([true, true]);
});

test('what a task does to a class does not reach the next task or the driver', async () => {
  class Ids {
    static next = 0;
    static take() {
      Ids.taken ??= [];
      return [Ids.next++, Ids.taken.push(1), new Ids()];
    }
  }
  const take = () => Ids.take();
  for (const [id, taken] of [await here.call(take), await here.call(take)]) expect([id, taken]).toEqual([0, 1]);
  expect([Ids.next, Ids.taken]).toEqual([0, undefined]);
});

test('a frozen class accepts the instances of its other states', async () => {
  let state = 1;
  const Frozen = Object.freeze(
    class {
      read() {
        return state;
      }
    },
  );
  const make = capture(() => new Frozen(), 'it');
  const check = capture((made) => [made instanceof Frozen, made.read()], 'it');
  state = 2;
  expect(await here.run([make, capture(() => new Frozen(), 'it'), check])).toEqual([true, 2]);
});

test('classes of the same source stay apart', async () => {
  const [A, B] = [1, 2].map(() => class {});
  expect(await here.call(() => [new A() instanceof B, new B() instanceof B])).toEqual([false, true]);
});

test('a class that a task defines gives the same bytes on every run', async () => {
  const define = (factor) =>
    packClass(
      class {
        scale(x) {
          return x * factor;
        }
      }.prototype,
    );
  const [first, second, other] = [await here.call(define, 2), await there.call(define, 2), await here.call(define, 3)];
  expect(first).toEqual(second);
  expect([first, other].map((bytes) => unpackClass(bytes).scale(5))).toEqual([10, 15]);
});

test('packClass declines instances that are more than their properties', () => {
  class Secretive {
    #n;
    get n() {
      return this.#n;
    }
  }
  const types = [
    Secretive,
    class extends Secretive {},
    class extends Map {},
    class extends Error {},
    Date,
    URL,
    class {
      [SHIP_AS]() {}
    },
  ];
  expect(types.map(({ prototype }) => packClass(prototype))).toEqual(types.map(() => undefined));
});
