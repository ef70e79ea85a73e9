// Shipping under each way of running a program. Every program has a second thread call its functions.
import { readFileSync, rmSync } from 'node:fs';

import { join } from 'node:path';

import { describe, expect, test } from 'vitest';
import { BIN, linked, node, printed, project, ROOT, TSX } from '../cli/project.js';

const here = (name) => join(import.meta.dirname, name);
const REMOTE = JSON.stringify(here('remote.js'));
const STRIPS_TYPES = Boolean(process.features.typescript);

/** A program that prints what a task makes of `fn`, or the error. */
const calling = (fn) => `import(${REMOTE}).then(async ({ Remote }) => {
  const remote = new Remote();
  try { console.log(JSON.stringify(await remote.call(${fn}))); } catch (error) { console.log(error.message); }
  await remote.stop();
});`;

describe('every case', () => {
  const main = `import assert from 'node:assert/strict';
    import { REFUSED, SHIPPED } from './cases.js';
    import(${REMOTE}).then(async ({ Remote }) => {
      const remote = new Remote();
      for (const [name, make] of Object.entries(SHIPPED)) {
        await remote.call(make()).then(async (got) => assert.deepEqual(got, await make()())).catch((error) => console.log(name, error));
      }
      for (const make of Object.values(REFUSED)) {
        const [fn, message] = make.call({});
        assert.throws(() => remote.call(fn), message);
      }
      console.log('done');
      await remote.stop();
    });`;

  test.each([
    ['node', [], 'js', 'module'],
    ['node under coverage', [], 'js', 'module', { NODE_V8_COVERAGE: 'coverage' }],
    ['tsx as an ES module', TSX, 'ts', 'module'],
    ['tsx as CommonJS', TSX, 'ts', 'commonjs'],
    ['sparklet submit', [BIN, 'submit'], 'ts', 'commonjs'],
  ])('%s', (_, runner, extension, type, env) => {
    const copies = ['cases', 'shapes'].map((name) => [
      `${name}.${extension}`,
      readFileSync(here(`${name}.js`), 'utf8'),
    ]);
    const folder = project({
      'package.json': { type },
      ...linked('sparklet', 'zod', 'picomatch'),
      ...Object.fromEntries(copies),
      [`main.${extension}`]: main,
    });
    const { stdout, stderr } = node(folder, [...runner, `main.${extension}`], { env });
    expect(stdout, stderr).toBe('done\n');
  });
});

describe('code that has no file', () => {
  const declarations = [
    'var factor = 10',
    'let offset = 1',
    'class Box { constructor(n) { this.n = n } get big() { return this.n * factor + offset } }',
    'function open(n) { return new Box(n).big }',
    'const { z } = require("zod")',
    'const Small = z.number().max(factor)',
  ];
  const call = calling(
    '() => [open(4), path.extname("a.b"), require("node:os").EOL.length, Small.safeParse(11).success]',
  );

  test('node -e', () => {
    expect(node(project(linked('zod')), ['-e', [...declarations, call].join(';\n')])).toEqual(
      printed('[41,".b",1,false]'),
    );
  });

  test.each([true, false])('the REPL, with useGlobal %s', (useGlobal) => {
    const input = [...declarations, call.replaceAll('\n', ' '), ''].join('\n');
    // `node -i` would exit at the end of its input, before the answer.
    const session = `const input = new (require('node:stream').PassThrough)();
      require('node:repl').start({ useGlobal: ${useGlobal}, input, output: process.stdout });
      input.write(${JSON.stringify(input)});`;
    expect(node(project({ ...linked('zod'), 'repl.cjs': session }), ['repl.cjs']).stdout).toContain(
      '[41,".b",1,false]',
    );
  });
});

describe('CommonJS', () => {
  test("sloppy code, require in a task, and another file's exports", () => {
    const folder = project({
      'lib.js':
        'exports.rate = 2; exports.server = require("net").createServer(); exports.scale = (x) => x * exports.rate;',
      'main.js': `const lib = require('./lib'); const { join } = require('path'); let n = 0; const next = () => ++n;
        ${calling('() => { implicit = lib.scale(2); next(); return [implicit, n, join("a", "b"), require("util").format("%d", 1)]; }')}`,
    });
    expect(node(folder, ['main.js']).stdout).toBe('[4,1,"a/b","1"]\n');
  });
});

test("an import stays a live view of the exporting module's variable", () => {
  const folder = project({
    'counter.mjs': 'export let count = 0; export const increment = () => ++count;',
    'main.mjs': `import { count, increment } from './counter.mjs'; ${calling('() => [increment(), count]')}`,
  });
  expect(node(folder, ['main.mjs']).stdout).toBe('[1,1]\n');
});

describe('packages', () => {
  // Its state could not be shipped, and differs from thread to thread.
  const body = `const held = Promise.resolve(); const KEY = Symbol('key');
    class Hidden { constructor(n) { this[KEY] = n; } get n() { return held && this[KEY]; } }
    class Vault { #items = []; add(item) { this.#items.push(item); return this; } get size() { return this.#items.length; } }
    const where = () => held && (isMainThread ? 'driver' : 'task');
    const hide = (n) => new Hidden(n);
    const twice = (f) => (x) => held && f(f(x));
    class Client { constructor() { this.ready = Promise.resolve(); this.send = () => held; } }`;
  const names = 'where, hide, twice, Vault, Client';
  const esm = `import { isMainThread } from 'node:worker_threads'; ${body} export { ${names} }; export default { where };`;
  const cjs = `const { isMainThread } = require('node:worker_threads'); ${body} module.exports = { ${names} };`;
  const at = (folder, source, type) => ({
    [`${folder}/package.json`]: { name: 'kit', version: '1.0.0', type, main: 'index.js' },
    [`${folder}/index.js`]: source,
  });
  const store = 'node_modules/.pnpm/kit@1.0.0/node_modules/kit';
  const run = (files, declarations, fn) => {
    const main = `import kit, { ${names} } from 'kit'; import * as all from 'kit'; ${declarations}; ${calling(fn)}`;
    return node(project({ ...files, 'app/package.json': { name: 'app' }, 'app/main.mjs': main }), ['app/main.mjs']);
  };

  test.each([
    ['an ES module', at('node_modules/kit', esm, 'module')],
    ['CommonJS', at('node_modules/kit', cjs)],
    ['with a top-level await', at('node_modules/kit', `await 0; ${esm}`, 'module')],
    [
      "behind pnpm's links",
      { ...at(store, esm, 'module'), 'node_modules/kit': { linkTo: '.pnpm/kit@1.0.0/node_modules/kit' } },
    ],
    [
      'in a workspace',
      {
        ...at('packages/kit', cjs),
        'node_modules/kit': { linkTo: '../packages/kit' },
        'node_modules/app': { linkTo: '../app' },
      },
    ],
  ])('travel by reference: %s', (_, files) => {
    const declarations = 'const hidden = hide(7); const quadruple = twice((x) => x * 2)';
    expect(run(files, declarations, '() => [where(), kit.where(), all.where(), hidden.n, quadruple(1)]')).toEqual(
      printed('["task","task","task",7,4]'),
    );
  });

  test.each([
    ['const vault = new Vault().add(1)', /^1\n$/],
    ['const size = 3; const make = (n) => new Vault().add(n).add(n); const vault = make(size)', /^2\n$/],
    [
      'const vault = new Vault(); vault.add(1)',
      /`vault` was made by a package and differs from what its declaration gives/,
    ],
    [
      'const vault = new Vault().add(process.argv.length)',
      /`vault` was made by a package from input that tasks do not have/,
    ],
    ['const [vault] = [new Vault()]', /`vault` holds state of its package that cannot be copied/],
    ['const vault = new Client()', /`vault(\.ready)?` .* promise/i],
  ])('an object with hidden state is made again only if that gives the same: %s', (declarations, output) => {
    expect(run(at('node_modules/kit', esm, 'module'), declarations, '() => vault.size').stdout).toMatch(output);
  });

  test.each([
    ['node', [], 'js', 'module'],
    ['tsx as CommonJS', TSX, 'ts', 'commonjs'],
    ['sparklet submit', [BIN, 'submit'], 'ts', 'module'],
  ])("zod schemas from another of the job's files, under %s", (_, runner, extension, type) => {
    const folder = project({
      'package.json': { type },
      ...linked('zod'),
      [`schemas.${extension}`]: `import { z } from 'zod'; const limit = 3; const Name = z.string().max(limit);
        export const User = z.object({ name: Name }); export const all = { Name }; User.parse({ name: 'a' });`,
      [`main.${extension}`]: `import { User as Person, all } from './schemas.js';
        ${calling('() => [Person.parse({ name: "Ann" }), Person.safeParse({ name: "Anna" }).success, all.Name.parse("Bo")]')}`,
    });
    expect(node(folder, [...runner, `main.${extension}`])).toEqual(printed('[{"name":"Ann"},false,"Bo"]'));
  });

  test.each([
    ['1.0.0', /^driver\n$/],
    ['2.0.0', /PACKAGE_NOT_FOUND.*kit 1\.0\.0, but this executor has version 2\.0\.0/],
    [undefined, /PACKAGE_NOT_FOUND.*kit 1\.0\.0, but this executor does not have it/],
  ])("an executor that lacks the driver's folders looks above its own: version %s", (version, output) => {
    const closure = JSON.stringify(join(ROOT, 'dist/runtime/src/closure/index.js'));
    const driver = project({
      ...at('node_modules/kit', esm, 'module'),
      'main.mjs': `import { where } from 'kit'; import { packValue } from ${closure};
      console.log(Buffer.from(packValue(() => where(), 'it')).toString('base64'));`,
    });
    const input = node(driver, ['main.mjs']).stdout;
    rmSync(driver, { recursive: true });
    const executor = project({
      ...(version && {
        ...at('node_modules/kit', esm),
        'node_modules/kit/package.json': { name: 'kit', version, type: 'module' },
      }),
      'main.mjs': `import { readFileSync } from 'node:fs'; import { unpackValue } from ${closure};
      console.log(unpackValue(Buffer.from(readFileSync(0, 'utf8'), 'base64'))());`,
    });
    const { stdout, stderr } = node(executor, ['main.mjs'], { input });
    expect(stdout + stderr).toMatch(output);
  });

  test('a zod schema from a required file', () => {
    const folder = project({
      ...linked('zod'),
      'schemas.js': 'const { z } = require("zod"); const Id = z.number(); module.exports = { Id, Name: z.string() };',
      'main.js': `const { Id } = require('./schemas'); const schemas = require('./schemas'); ${calling('() => [Id.parse(1), schemas.Name.parse("a")]')}`,
    });
    expect(node(folder, ['main.js'])).toEqual(printed('[1,"a"]'));
  });
});

describe("a stack trace has the author's file and line", () => {
  const typed = `interface Unused {
      a: number;
    }
    let calls: number = 0;
    class Base {}
    class Checker extends Base {
      static limit: number =
        1;
      constructor() {
        super();
      }
      check(n: number): never {
        calls++; throw new Error('bad ' + n);
      }
    }
    const check = async (
      n: number,
    ) => {
      calls++;
      new Checker().check(n);
    };
    ${calling('() => check(1)')}`;
  const plain = typed
    .replace(/: (number|never)/g, '')
    .replace('interface Unused', 'unused:')
    .replace('a;', ';');

  test.each([
    ['node', [], 'app.mjs', plain],
    ['node, in CommonJS', [], 'app.cjs', plain],
    ['tsx', TSX, 'app.mts', typed],
    ['tsx, in CommonJS', TSX, 'app.cts', typed],
    ['sparklet submit', [BIN, 'submit'], 'app.ts', typed],
    ...(STRIPS_TYPES ? [["node's own type stripping", [], 'app.mts', typed]] : []),
  ])('%s', (_, runner, name, source) => {
    const folder = project({ [name]: source });
    const frames = node(folder, [...runner, name])
      .stdout.replaceAll('file://', '')
      .split('\n');
    expect(frames[0]).toBe('Error: bad 1');
    expect(frames[1]).toContain(`Checker.check (${join(folder, name)}:13:`);
    expect(frames[2]).toContain(`check (${join(folder, name)}:20:21)`);
  });
});

test('assigning to a captured variable earns one warning, which holds no value', () => {
  const main = `import { capture } from ${JSON.stringify(join(ROOT, 'dist/runtime/src/closure/index.js'))};
    let total = 'hunter2';
    for (const _ of [1, 2]) capture((x) => { let own; own = x; total += own; }, 'the function given to foreach');`;
  const { stderr } = node(project({ 'main.mjs': main }), ['main.mjs']);
  expect(stderr).toMatch(/^.*WARN In the function given to foreach, `total` is assigned.*accumulator.*\n$/);
  expect(stderr).not.toContain('hunter2');
});
