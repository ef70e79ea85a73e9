// Each case makes a function. Wherever it is shipped to, it must give what a function made the same way gives here.
import { EventEmitter } from 'node:events';
import { createServer, Socket } from 'node:net';
import * as os from 'node:os';
import path, { basename } from 'node:path';
import { format, promisify } from 'node:util';
import { gzip, gunzipSync } from 'node:zlib';
import picomatch from 'picomatch';
import { SparkError } from 'sparklet';
import { z } from 'zod';
import * as shapes from './shapes.js';
import negate, { scale, Shape, Square } from './shapes.js';

const Reading = z.object({
  id: z
    .number()
    .int()
    .refine((n) => n !== 13),
  tags: z.array(z.string().min(2)).default([]),
});

export const SHIPPED = {
  'built-in values'() {
    const values = [
      new Map([[{ k: 1 }, new Set([2])]]),
      new Date(7),
      /a+/giu,
      2n ** 70n,
      NaN,
      -0,
      -Infinity,
      '\ud800',
      'é海😀',
    ];
    const binary = [Float64Array.of(0.1), BigInt64Array.of(-1n), Buffer.from('hi'), new DataView(new ArrayBuffer(2))];
    const odd = [
      Object.assign([1], { 3: 4, length: 6 }),
      JSON.parse('{"__proto__": 1}'),
      Object.create(null),
      Object(1n),
      'ab'.match(/(?<x>b)/),
    ];
    return () => [values, binary, odd];
  },
  'views of one buffer'() {
    const bytes = new Uint8Array(8);
    const tail = new Uint16Array(bytes.buffer, 4, 2);
    return () => [(tail[0] = 257), bytes];
  },
  "a regular expression's position"() {
    const pattern = /\d/g;
    pattern.exec('123');
    return () => pattern.exec('123')[0];
  },
  errors() {
    class Rejected extends RangeError {
      code = 7;
    }
    const error = new Rejected('no', { cause: new TypeError('why') });
    const aborted = new DOMException('stop', 'AbortError');
    return () => [
      aborted.code,
      aborted.message,
      error instanceof Rejected,
      error instanceof RangeError,
      error.message,
      error.code,
      error.cause.name,
      error.stack.includes('cases.'),
    ];
  },
  'URLs, encoders and Intl'() {
    const [url, encoder, decoder] = [
      new URL('https://example.com/a?b=1'),
      new TextEncoder(),
      new TextDecoder('utf-16le'),
    ];
    const [collator, money] = [
      new Intl.Collator('en', { numeric: true }),
      new Intl.NumberFormat('de', { style: 'currency', currency: 'EUR' }),
    ];
    return () => [
      url.searchParams.get('b'),
      decoder.decode(encoder.encode('a\0')),
      collator.compare('10', '9'),
      money.format(1234.5),
    ];
  },
  'cycles and shared objects'() {
    const loop = { map: new Map() };
    loop.map.set(loop, [loop]);
    const alias = loop.map;
    return () => [loop.map.get(loop)[0] === loop, alias === loop.map];
  },
  'descriptors, symbols and frozen objects'() {
    const secret = Symbol('secret');
    const frozen = Object.freeze({ [secret]: 1, [Symbol.for('shared')]: 2, list: Object.freeze([1]) });
    const hidden = Object.defineProperty({}, 'n', { value: 3 });
    return () => [
      frozen[secret],
      frozen[Symbol.for('shared')],
      Object.isFrozen(frozen),
      Object.isFrozen(frozen.list),
      Object.getOwnPropertyDescriptors(hidden),
    ];
  },
  'instances with methods, getters, inheritance and statics'() {
    const square = new Square(4);
    return () => [
      square.describe(),
      square instanceof Shape,
      square.constructor === Square,
      new Square(2).area,
      Square.unit,
      Square.name,
    ];
  },
  'statics as they are, not as they were initialised'() {
    let runs = 0;
    class Config {
      static serial = ++runs;
      static #limit = 1;
      static DEFAULT = new Config();
      static {
        runs += 10;
      }
      static raise() {
        return ++Config.#limit;
      }
    }
    Config.serial = 'changed';
    Config.raise();
    return () => [Config.serial, runs, Config.raise(), Config.DEFAULT instanceof Config];
  },
  'mixins, computed keys and patched prototypes'() {
    const key = Symbol('key');
    const loud = (Base) =>
      class extends Base {
        describe() {
          return super.describe().toUpperCase();
        }
      };
    class Pair extends loud(Square) {
      [key] = 5;
      *[Symbol.iterator]() {
        yield this[key];
      }
      ['com' + 'puted']() {
        return 1;
      }
      replaced() {}
      removed() {}
    }
    Pair.prototype.replaced = () => 'patched';
    delete Pair.prototype.removed;
    return () => [
      new Pair(2).describe(),
      [...new Pair(1)],
      new Pair(1).computed(),
      new Pair(1).replaced(),
      'removed' in Pair.prototype,
    ];
  },
  'subclasses of built-ins'() {
    class Tally extends Map {
      get(key) {
        return super.get(key) ?? 0;
      }
    }
    class Path extends Array {}
    class Bus extends EventEmitter {}
    const [tally, steps, bus] = [new Tally([['a', 1]]), Path.of(1, 2), new Bus()];
    return () => [
      tally.get('a'),
      tally.get('b'),
      steps.map((n) => n) instanceof Path,
      steps.length,
      bus.on('x', () => {}).emit('x'),
    ];
  },
  'constructors written as functions'() {
    function Animal(name) {
      this.name = name;
    }
    Animal.prototype.speak = function () {
      return `${this.name}!`;
    };
    function Dog(name) {
      Animal.call(this, name);
    }
    Dog.prototype = Object.create(Animal.prototype);
    const rex = new Dog('Rex');
    return () => [rex.speak(), rex instanceof Dog, new Dog('Bo') instanceof Animal];
  },
  'private fields of instances that the task makes'() {
    class Account {
      #balance = 1;
      #twice() {
        return this.#balance * 2;
      }
      get doubled() {
        return this.#twice();
      }
    }
    return () => new Account().doubled;
  },
  'method shorthand, accessors and super in object literals'() {
    const base = { greet: () => 'hello' };
    const name = 'dynamic';
    const object = {
      __proto__: base,
      n: 1,
      greet() {
        return `${super.greet()} ${this.n}`;
      },
      get next() {
        return this.n + 1;
      },
      set next(n) {
        this.n = n;
      },
      async *[name]() {},
      'with space'() {},
    };
    const { 'with space': spaced } = object;
    return () => [(object.next = 5), object.next, object.greet(), object.dynamic.name, spaced.name];
  },
  'default parameters and destructuring'() {
    const [fallback, key] = [4, 'k'];
    const pick = ({ [key]: value = fallback, ...rest } = {}, [first] = [value]) => ({ first, rest, fallback });
    return () => [pick(), pick({ k: 1, z: 2 }), pick.length];
  },
  'recursion, mutual too'() {
    const even = (n) => n === 0 || odd(n - 1);
    const odd = (n) => n !== 0 && even(n - 1);
    function factorial(n) {
      return n ? n * factorial(n - 1) : 1;
    }
    return () => [even(7), factorial(5)];
  },
  'a declared function that has since been wrapped'() {
    const calls = [];
    function down(n) {
      return n && down(n - 1);
    }
    const plain = down;
    // oxlint-disable-next-line no-func-assign
    down = (n) => calls.push(n) && plain(n);
    return () => [down(2), calls];
  },
  'generators, async functions and async generators'() {
    function* upTo(n) {
      while (n > 0) yield n--;
    }
    const double = async (n) => n * 2;
    async function* doubled() {
      for (const n of upTo(2)) yield await double(n);
    }
    return async () => {
      const all = [];
      for await (const n of doubled()) all.push(n);
      return all;
    };
  },
  'bound functions'() {
    class Loud extends Square {
      describe() {
        return `${super.describe()}!`;
      }
    }
    const loud = new Loud(3);
    const bound = [
      ((a, b) => a + b).bind(null, 10),
      loud.describe.bind(loud),
      Math.max.bind(null, 9),
      Set.prototype.has.bind(new Set([1])),
    ];
    return () => bound.map((fn) => fn(1));
  },
  'functions with properties and prototypes'() {
    const callable = Object.setPrototypeOf(
      Object.assign(() => 1, { own: 2 }),
      { inherited: 3 },
    );
    return () => [callable(), callable.own, callable.inherited];
  },
  'natives by alias'() {
    const [f, { max }, { isArray }, { hasOwnProperty }, maths, { from }] = [
      isNaN,
      Math,
      Array,
      Object.prototype,
      Math,
      Buffer,
    ];
    const [parse, clone, { env }] = [parseInt, structuredClone, process];
    return () => [
      f('x'),
      max(1, 2),
      isArray([]),
      hasOwnProperty.call({ a: 1 }, 'a'),
      maths === Math,
      from('a'),
      parse('7'),
      clone(1),
      env === process.env,
    ];
  },
  'two closures sharing one variable'() {
    let count = 0;
    const increment = () => ++count;
    const read = () => ({ count });
    return () => [increment(), increment(), read(), count];
  },
  'variables that look alike but belong to different calls'() {
    const counter = () => {
      let count = 0;
      return { increment: () => ++count, read: () => count };
    };
    const [a, b] = [counter(), counter()];
    return () => [a.increment(), a.increment(), b.increment(), a.read(), b.read()];
  },
  'one name for different variables'() {
    const adders = [1, 2].map((n) => (x) => x + n);
    const n = 10;
    return () => adders.map((add) => add(n));
  },
  'typeof undeclared'() {
    return () => typeof undeclared;
  },
  "the job's own modules, without their other exports"() {
    return () => [scale(2), negate(1), shapes.scale(3), new shapes.Square(1) instanceof Square];
  },
  "default, named and namespace imports of Node's modules"() {
    const compress = promisify(gzip);
    return async () => [
      path.extname('a.b'),
      basename('/a/b'),
      os.EOL,
      format('%d!', 1),
      gunzipSync(await compress('x')).toString(),
    ];
  },
  'modules inside data'() {
    const tools = { list: [{ path, z }] };
    return async () => [
      tools.list[0].path === (await import('node:path')).default,
      tools.list[0].z.string().parse('a'),
    ];
  },
  'a dynamic import'() {
    return async () => [
      (await import('node:path')).sep,
      (await import('zod')).z.string().parse('a'),
      basename(import.meta.url).split('.')[0],
    ];
  },
  'packages, ES modules and CommonJS'() {
    return () => [z.number().safeParse('x').success, picomatch('*.js')('a.js'), new SparkError('A', 'b').message];
  },
  'objects and functions that packages made'() {
    const isScript = picomatch('*.{js,ts}');
    return () => [
      Reading.parse({ id: 1 }),
      Reading.safeParse({ id: 13 }).success,
      Reading.safeParse({ id: 1, tags: ['a'] }).error instanceof z.ZodError,
      Reading.extend({ on: z.boolean() })
        .safeParse({ id: 1 })
        .error.issues.map(({ message }) => message),
      Reading instanceof z.ZodObject,
      ['a.ts', 'a.c'].map((name) => isScript(name)),
    ];
  },
  'a schema that mentions itself'() {
    const Tree = z.object({ children: z.array(z.lazy(() => Tree)) });
    Tree.parse({ children: [{ children: [] }] });
    return () => [{ children: [] }, 1].map((child) => Tree.safeParse({ children: [child] }).success);
  },
  "not a sibling's variables"() {
    const [socket, wanted] = [new Socket(), 1];
    const siblings = [() => wanted, () => socket];
    return siblings[0];
  },
};

/** Each makes a function, and gives what the refusal must say. */
export const REFUSED = {
  'a socket'() {
    const settings = { servers: [{ listener: createServer() }] };
    const helper = () => settings;
    return [() => helper(), /`helper` → `settings\.servers\[0\]\.listener` is an instance of Server/];
  },
  'an export of a module'() {
    return [() => shapes.unshippable, /unshippable` is an instance of Server/];
  },
  'a promise'() {
    const pending = new Map([['a private key', Promise.resolve()]]);
    return [() => pending, /^(?!.*a private key).*`pending\.<a value>` is a promise/];
  },
  'private fields'() {
    class Account {
      #balance = 1;
      get balance() {
        return this.#balance;
      }
    }
    const savings = new (class Savings extends Account {})();
    return [() => savings.balance, /`savings` is an instance of Savings, whose private member #balance/];
  },
  "an arrow's this"() {
    return [() => this.rate, /it is an arrow function that uses `this`/];
  },
  'a field that is an arrow'() {
    const scorer = new (class {
      score = () => this.weight;
    })();
    return [() => scorer.score(), /`scorer\.score` is an arrow function that uses `this`/];
  },
  'a running generator'() {
    const ids = (function* () {})();
    return [() => ids, /`ids` is a running generator/];
  },
  'an iterator'() {
    const keys = [1].keys();
    return [() => keys, /`keys` is an instance of Array Iterator/];
  },
  'a weak map with entries'() {
    const notes = new WeakMap([[Math, 1]]);
    return [() => notes, /`notes` is a WeakMap with entries/];
  },
  'a proxy'() {
    const lazy = new Proxy({}, {});
    return [() => lazy, /`lazy` is a Proxy/];
  },
  'shared memory'() {
    const counters = new Int32Array(new SharedArrayBuffer(4));
    return [() => counters, /`counters` is a SharedArrayBuffer/];
  },
  'schemas that mention each other'() {
    const Even = z.object({ next: z.lazy(() => Odd) });
    const Odd = z.object({ next: z.lazy(() => Even) });
    return [() => Even, /`Even` → `Odd` → `Even` is needed by its own declaration/];
  },
  'an abort signal'() {
    const { signal } = new AbortController();
    return [() => signal, /`signal` is an instance of AbortSignal/];
  },
};
