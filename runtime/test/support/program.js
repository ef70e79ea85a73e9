import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';
import { testFolder } from './context.js';

/** Runs a job's source under plain `node`, in a project of its own. `wrap` may put a command in front of it. */
export function startProgram(source, { wrap = (command) => command, env } = {}) {
  const project = testFolder();
  const temporary = join(project, 'tmp');
  for (const folder of [temporary, join(project, 'node_modules')]) mkdirSync(folder);
  symlinkSync(resolve('.'), join(project, 'node_modules/sparklet'));
  writeFileSync(join(project, 'job.mjs'), `import { SparkContext } from 'sparklet'; ${source}`);
  const [command, ...args] = wrap([process.execPath, 'job.mjs']);
  const child = spawn(command, args, { cwd: project, env: { ...process.env, TMPDIR: temporary, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const program = { child, project, temporary, stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (text) => (program[stream] += text));
  program.ended = once(child, 'close').then(([code, signal]) => ({ ...program, code, signal }));
  return program;
}

/** Living processes, as `{ pid, parent, command }`. */
export function processes() {
  return execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' })
    .split('\n')
    .map((line) => /^\s*(\d+)\s+(\d+)\s+[^Z\s]\S*\s+(.*)$/.exec(line))
    .filter(Boolean)
    .map(([, pid, parent, command]) => ({ pid: Number(pid), parent: Number(parent), command }));
}

/** The executors that this process has started. */
export function executorPids() {
  return processes()
    .filter(({ parent, command }) => parent === process.pid && command.endsWith('executor/main.js'))
    .map(({ pid }) => pid);
}
