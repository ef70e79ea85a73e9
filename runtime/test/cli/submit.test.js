import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { recordFailure } from '#runtime/cli/failure';
import { parseProperties } from '#runtime/cli/properties';
import { BIN, node, printed, project, submit } from './project.js';

describe('loading a job', () => {
  test("TypeScript's own syntax and ways to import, with no package.json", () => {
    const folder = project({
      'lib/units.ts': 'export enum Unit { Dozen = 12 }\nexport interface Unused { a: number }',
      'lib/units.js': 'throw new Error("an old build");',
      'lib/box/index.ts': 'export class Box { constructor(readonly n: number) {} }',
      'lib/old.cts': 'export const old: number = 1;',
      'lib/new.mts': 'export default 2 as number;',
      'lib/plain.cjs': 'exports.plain = 3;',
      'data.json': { four: 4 },
      'app.ts': `import { Unit, Unused } from './lib/units.js';
        import { Box } from './lib/box';
        import { old } from './lib/old.cjs';
        import two from './lib/new.mts';
        import { plain } from './lib/plain.cjs';
        import data from './data.json';
        console.log(await Promise.resolve(new Box(Unit.Dozen).n), old, two, plain, data.four, import.meta.main);`,
    });
    expect(submit(folder, ['app.ts'])).toEqual(printed('12 1 2 3 4 true'));
  });

  test('paths and options from an extended tsconfig.json', () => {
    const folder = project({
      'base.json': { compilerOptions: { paths: { '@lib/*': ['./lib/*'] }, experimentalDecorators: true } },
      'tsconfig.json': '{ "extends": "./base.json", /* a comment */ }',
      'lib/tag.ts': 'export const tag = (target: object, key: string) => console.log(key);',
      'src/app.ts': "import { tag } from '@lib/tag';\nclass A { @tag run() {} }",
    });
    expect(submit(folder, ['src/app.ts'])).toEqual(printed('run'));
  });

  test.each([
    ['app.ts', "import { SparkError } from 'sparklet'; import word from 'words';"],
    ['app.mts', "import { SparkError } from 'sparklet'; import word from 'words';"],
    ['app.js', "import { SparkError } from 'sparklet'; import word from 'words';"],
    ['app.mjs', "import { SparkError } from 'sparklet'; import word from 'words';"],
    ['app.cts', "import { SparkError } from 'sparklet'; import word = require('words');"],
    ['app.cjs', "const { SparkError } = require('sparklet'); const word = require('words');"],
    ['required.ts', "const { SparkError } = require('sparklet'); const word: string = require('words');"],
  ])(
    '%s, mounted away from any node_modules, finds sparklet and the packages of the working folder',
    (name, imports) => {
      const mount = project({ [name]: `${imports} console.log(SparkError.name, word, process.argv.slice(1).join());` });
      const cwd = project({ 'node_modules/words/index.js': 'module.exports = "found";' });
      const file = join(mount, name);
      expect(submit(cwd, [file, '--master', 'mine', '--', '-h'])).toEqual(
        printed(`SparkError found ${file},--master,mine,--,-h`),
      );
    },
  );

  test('sparklet is the running copy even where another is installed', () => {
    const folder = project({
      'node_modules/sparklet/index.js': 'throw new Error("another copy");',
      'app.ts': "import { SparkError } from 'sparklet'; console.log(SparkError.name);",
    });
    expect(submit(folder, ['app.ts'])).toEqual(printed('SparkError'));
  });

  test('a CommonJS job is the main module, and can require TypeScript', () => {
    const files = Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`n${n}.ts`, `export const n: number = ${n};`]));
    const app = 'console.log(require.main === module, [1, 2, 3, 4, 5, 6].map((n) => require(`./n${n}`).n).join(""));';
    expect(submit(project({ ...files, 'app.cjs': app }), ['app.cjs'])).toEqual(printed('true 123456'));
  });
});

describe('how a job ends', () => {
  test.each([
    ['process.exitCode = 3;', 3],
    ['process.exit(4);', 4],
    ['await 0; process.exit();', 0],
    ['await new Promise(() => {});', 13],
    ['process.on("uncaughtException", () => (process.exitCode = 5)); setTimeout(() => { throw new Error(); });', 5],
  ])('%s gives %i', (source, status) => {
    expect(submit(project({ 'app.ts': source }), ['app.ts']).status).toBe(status);
  });

  test.each(['fail();', 'setTimeout(() => fail());', 'void Promise.resolve().then(() => fail());'])(
    'an uncaught error shows its TypeScript line and nothing of the loader: %s',
    (call) => {
      const folder = project({
        'app.ts': `interface A {\n  a: 1;\n}\nfunction fail(): A {\n  throw new RangeError('too far');\n}\n${call}`,
      });
      const { stdout, stderr, status } = submit(folder, ['app.ts']);
      expect([stdout, status]).toEqual(['', 1]);
      expect(stderr).toMatch(/^RangeError: too far\n +at fail \(.*app\.ts:5:9\)\n +at .*app\.ts:7:\d+\)?\n$/);
    },
  );

  test('a syntax error names its place', () => {
    const { stderr, status } = submit(project({ 'app.ts': 'import "./b.js";', 'b.ts': '\nconst a: = 1;' }), ['app.ts']);
    expect(status).toBe(1);
    expect(stderr).toMatch(/PARSE_SYNTAX_ERROR.*b\.ts:2:10: Unexpected "="/);
  });

  test("a missing package is reported from the job's file", () => {
    const { stderr, status } = submit(project({ 'app.ts': 'import "not-installed";' }), ['app.ts']);
    expect(status).toBe(1);
    expect(stderr).toMatch(/'not-installed' imported from .*app\.ts/);
  });

  test('the termination log gets whole characters within its limit, and is never created', () => {
    const folder = project({ log: 'old '.repeat(2000) });
    recordFailure('海'.repeat(2000), join(folder, 'log'));
    recordFailure('lost', join(folder, 'absent'));
    expect(readFileSync(join(folder, 'log'), 'utf8')).toBe('海'.repeat(1365));
    expect(existsSync(join(folder, 'absent'))).toBe(false);
  });
});

describe('flags', () => {
  const app = { 'app.js': 'console.log(process.env.SPARKLET_CONF);' };

  test('named flags beat --conf, which beats the properties file, which beats the environment', () => {
    const folder = project({ ...app, defaults: 'spark.b file\nspark.c=file\n' });
    const env = { SPARKLET_CONF: JSON.stringify({ 'spark.a': 'env', 'spark.b': 'env' }) };
    const flags = `--master local[3] --conf spark.master=local -c spark.c=x=y --properties-file defaults --name=n
      --driver-memory 2g --executor-memory 3g --executor-cores 4 --num-executors 5 --files a,b --deploy-mode client`;
    expect(JSON.parse(submit(folder, [...flags.split(/\s+/), 'app.js'], { env }).stdout)).toEqual({
      'spark.a': 'env',
      'spark.b': 'file',
      'spark.c': 'x=y',
      'spark.master': 'local[3]',
      'spark.app.name': 'n',
      'spark.driver.memory': '2g',
      'spark.executor.memory': '3g',
      'spark.executor.cores': '4',
      'spark.executor.instances': '5',
      'spark.files': 'a,b',
    });
  });

  test('--verbose hides secrets', () => {
    const flags = ['-v', '-c', 'spark.a=1', '-c', 'spark.my.password=p', '-c', 'spark.url=redis://u:p@host', 'app.js'];
    expect(submit(project(app), flags).stderr).toBe('spark.a=1\nspark.my.password=(redacted)\nspark.url=(redacted)\n');
  });

  test.each([
    ['--class Main app.js', /--class is not supported: there is no JVM/],
    ['--packages a:b:1 app.js', /--packages is not supported.*npm/],
    ['--supervise app.js', /--supervise is not supported/],
    ['--deploy-mode cluster app.js', /UNSUPPORTED_FEATURE.*SparkApplication/],
    ['--conf spark.a app.js', /key=value, but got 'spark.a'/],
    ['--properties-file absent app.js', /properties file absent/],
    ['--mastr local app.js', /unknown option '--mastr'[^]*--master/],
    ['absent.ts', /no job file at .*absent\.ts/],
    ['app.py', /app\.py is not a job/],
    ['s3://bucket/app.ts', /s3:\/\/ URL is not supported/],
  ])('%s is refused', (line, message) => {
    const { stdout, stderr, status } = submit(project({ ...app, 'app.py': 'pass' }), line.split(' '));
    expect([stdout, status]).toEqual(['', 1]);
    expect(stderr).toMatch(message);
  });

  test('--version', () => {
    expect(node(project({}), [BIN, '--version']).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
  });

  test("properties follow Java's rules", () => {
    const text = '# note \\\na 1\r\n  b = two words  \n! note\nc:x\\\n   y\nd\\ e=\\u00e9\\t\\\\\nf\n';
    expect(parseProperties(text)).toEqual({ a: '1', b: 'two words', c: 'xy', 'd e': 'é\t\\', f: '' });
  });
});
