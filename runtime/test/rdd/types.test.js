import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { useFolder } from './support.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const folder = useFolder();

test("a strict project compiles against the built declarations, and only the lines marked don't", () => {
  const project = folder();
  // A copy, so that the declarations find none of the development dependencies' types.
  const installed = join(project, 'node_modules/sparklet');
  const filter = (path) => !path.endsWith('.js');
  for (const path of ['package.json', 'dist/runtime']) {
    cpSync(join(root, path), join(installed, path), { recursive: true, filter });
  }
  mkdirSync(join(project, 'node_modules/@types'));
  symlinkSync(join(root, 'node_modules/@types/node'), join(project, 'node_modules/@types/node'));
  cpSync(new URL('consumer/programs.ts', import.meta.url), join(project, 'programs.ts'));
  const compilerOptions = { strict: true, skipLibCheck: false, noEmit: true, module: 'nodenext', target: 'es2022' };
  writeFileSync(join(project, 'package.json'), JSON.stringify({ type: 'module' }));
  writeFileSync(
    join(project, 'tsconfig.json'),
    JSON.stringify({ compilerOptions: { ...compilerOptions, types: ['node'] }, files: ['programs.ts'] }),
  );

  const { status, stdout } = spawnSync(join(root, 'node_modules/.bin/tsc'), { cwd: project, encoding: 'utf8' });
  expect(stdout).toBe('');
  expect(status).toBe(0);
});
