import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import type { Command } from './command.js';
import { watchMemory } from './memory.js';

export interface Measurement {
  readonly result: unknown;
  /** What the program reported for its job. */
  readonly jobSeconds: number;
  /** From spawning the process to its exit. */
  readonly processSeconds: number;
  readonly peakBytes: number | null;
}

let running: ChildProcess | undefined;

/** Runs a program whose output ends with two lines, its result as JSON and its seconds. Throws if it fails. */
export async function measure({ file, args, env }: Command, cwd: string): Promise<Measurement> {
  const started = performance.now();
  const child = spawn(file, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  await once(child, 'spawn');
  running = child;
  const peakMemory = watchMemory(child.pid!);
  const streams = Promise.all([text(child.stdout), text(child.stderr)]);
  await once(child, 'exit');
  const processSeconds = (performance.now() - started) / 1000;
  const peakBytes = peakMemory();
  running = undefined;

  const [stdout, stderr] = await streams;
  if (child.exitCode !== 0) {
    const lastWords = stderr.trimEnd().split('\n').slice(-40).join('\n');
    throw new Error(`ended with ${child.signalCode ?? `status ${child.exitCode}`}\n${lastWords}`);
  }
  return { ...parseReport(stdout), processSeconds, peakBytes };
}

/** Ends the program that is being measured, if there is one, and lets it clean up. */
export async function stopRunningProgram(): Promise<void> {
  if (running?.kill()) await once(running, 'exit');
}

function parseReport(stdout: string): { result: unknown; jobSeconds: number } {
  const [result = '', seconds = ''] = stdout.trimEnd().split('\n').slice(-2);
  const jobSeconds = parseFloat(seconds);
  try {
    if (jobSeconds >= 0) return { result: JSON.parse(result), jobSeconds };
  } catch {
    // Reported below, with the output.
  }
  throw new Error(`printed no result and seconds; its output ends with: ${stdout.slice(-200)}`);
}
