import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { node, printed, project, ROOT } from '../cli/project.js';

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

/** A repository of the working tree, with changes that are not committed and without a build. */
function repository() {
  const folder = project({});
  for (const file of run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  }
  run(folder, 'git', 'init');
  run(folder, 'git', 'add', '.');
  run(
    folder,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '--no-gpg-sign',
    '-m',
    'Snapshot',
  );
  return `git+${pathToFileURL(folder)}`;
}

function tarball() {
  const folder = project({});
  run(ROOT, 'npm', 'pack', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

const app = (helper) => `import ms from 'ms';
  import { SparkContext } from 'sparklet';
  import { double } from './${helper}.js';
  const sc = new SparkContext({ master: process.argv[2] });
  console.log(await sc.parallelize(['1s', '2m'], 2).map((text) => [text.length, double(ms(text))]).reduceByKey((a, b) => a + b).collect());
  await sc.stop();`;

test.each([
  ['a tarball', tarball],
  ['a git URL', repository],
])('installed from %s, a job with its own imports and a package runs by submit and by node', (_, source) => {
  const folder = project({
    'package.json': { name: 'job', type: 'module' },
    'typed.ts': 'enum Factor { Two = 2 }\nexport const double = (n: number): number => n * Factor.Two;',
    'plain.js': 'export const double = (n) => n * 2;',
    'app.ts': app('typed'),
    'main.js': app('plain'),
  });
  run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source(), 'ms@2');
  const answer = printed('[ [ 2, 242000 ] ]');
  for (const master of ['local[2]', 'local-cluster[2,1,1024]']) {
    expect(run(folder, 'node_modules/.bin/sparklet', 'submit', 'app.ts', master)).toBe(answer.stdout);
    expect(node(folder, ['main.js', master])).toEqual(answer);
  }
});
