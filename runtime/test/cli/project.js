import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
export const BIN = join(ROOT, 'dist/runtime/src/cli/main.js');

/** A folder outside the checkout that lasts for one test. A value `{ linkTo }` makes a symbolic link. */
export function project(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'sparklet-project-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    if (content.linkTo) symlinkSync(content.linkTo, path);
    else writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

export function node(cwd, args, { env, input } = {}) {
  const options = {
    cwd,
    input,
    env: { ...process.env, VITEST: undefined, NO_COLOR: '1', ...env },
    encoding: 'utf8',
    timeout: 100_000,
  };
  const { stdout, stderr, status } = spawnSync(process.execPath, args, options);
  return { stdout, stderr, status };
}

export const submit = (cwd, args, options) => node(cwd, [BIN, 'submit', ...args], options);

/** What a run that went well and printed `stdout` looks like. */
export const printed = (stdout) => ({ stdout: `${stdout}\n`, stderr: '', status: 0 });

/** Node's arguments to run under tsx. */
export const TSX = ['--import', pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href];

/** Entries for `project` that link the checkout's copies of these packages. */
export const linked = (...names) =>
  Object.fromEntries(
    names.map((name) => [
      `node_modules/${name}`,
      { linkTo: name === 'sparklet' ? ROOT : join(ROOT, 'node_modules', name) },
    ]),
  );
