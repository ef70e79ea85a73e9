import { writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Level, LevelWithSilent, Logger as Pino } from 'pino';
import { codeOf } from './errors.js';

type Fields = Record<string, unknown>;

const LEVELS: readonly LevelWithSilent[] = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];
const inPod = process.env.KUBERNETES_SERVICE_HOST !== undefined;

let threshold = LEVELS.indexOf(inPod ? 'info' : 'warn');
let pino: Pino | undefined;
let clearLine: (() => void) | undefined;

/** Logs go to standard error: JSON in a pod, one readable line anywhere else. */
export const log = {
  debug: (message: string, fields?: Fields): void => emit('debug', message, fields),
  info: (message: string, fields?: Fields): void => emit('info', message, fields),
  warn: (message: string, fields?: Fields): void => emit('warn', message, fields),
  error: (message: string, fields?: Fields): void => emit('error', message, fields),
};

/** Takes one of Spark's names for the levels, in any case. */
export function setLogLevel(name: string): void {
  const level = name.toLowerCase();
  threshold = LEVELS.indexOf(level === 'off' ? 'silent' : level === 'all' ? 'trace' : (level as Level));
}

/** `clear` is called before each log line, so that a progress bar can get out of its way. */
export function beforeEachLogLine(clear: (() => void) | undefined): void {
  clearLine = clear;
}

function emit(level: Level, message: string, fields: Fields = {}): void {
  if (LEVELS.indexOf(level) < threshold) return;
  // A quiet run never loads pino, which is a tenth of a cold start.
  pino ??= (createRequire(import.meta.url)('pino') as typeof import('pino')).pino(
    { level: 'trace', base: null, formatters: { level: (label) => ({ level: label }) } },
    { write: (line) => write(inPod ? line : readable(line)) },
  );
  pino[level](fields, message);
}

function readable(line: string): string {
  const { level, time, msg, ...fields } = JSON.parse(line) as { level: string; time: number; msg: string };
  const clock = new Date(time).toTimeString().slice(0, 8);
  const details = Object.entries(fields).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
  return `${clock} ${level.toUpperCase()} ${msg}${details.join('')}\n`;
}

/** Writes to the descriptor itself: a task thread's `process.stderr` waits until the thread is idle. */
function write(line: string): void {
  clearLine?.();
  try {
    writeSync(2, line);
  } catch (error) {
    if (codeOf(error) === 'EAGAIN') process.stderr.write(line);
  }
}
