import { beforeEachLogLine } from '../base/log.js';
import type { StageProgress } from '../scheduler/protocol.js';
import type { SparkListener } from './listeners.js';

/** Jobs shorter than this draw nothing. */
const DELAY_MS = 500;
const REDRAW_MS = 200;

/** Draws the running stages on one line of the terminal, and erases it before a job's result is printed. */
export function progressBar(progress: () => StageProgress[]): SparkListener {
  let jobs = 0;
  let drawn = false;
  let timer: NodeJS.Timeout | undefined;
  const erase = () => {
    if (drawn) process.stderr.write('\r\x1b[K');
    drawn = false;
  };
  const draw = () => {
    process.stderr.write(`\r${renderProgress(progress(), process.stderr.columns || 80)}\x1b[K\r`);
    drawn = true;
    timer = setTimeout(draw, REDRAW_MS).unref();
  };
  return {
    onJobStart: () => {
      if (jobs++ > 0) return;
      beforeEachLogLine(erase);
      timer = setTimeout(draw, DELAY_MS).unref();
    },
    onJobEnd: () => {
      erase();
      if (--jobs === 0) clearTimeout(timer);
    },
  };
}

/** As in Spark: `[Stage 1:=====>     (3 + 2) / 8]`, with the tasks done, running and in all. */
export function renderProgress(stages: readonly StageProgress[], columns: number): string {
  const shown = stages.slice(0, Math.max(1, Math.min(3, Math.floor(columns / 36))));
  const width = Math.floor((columns - 1) / shown.length);
  const bars = shown.map(({ stageId, total, done, running }) => {
    const [head, tail] = [`[Stage ${stageId}:`, `(${done} + ${running}) / ${total}]`];
    const room = Math.max(0, width - head.length - tail.length);
    const filled = `${'='.repeat(Math.floor((room * done) / Math.max(total, 1)))}>`;
    return head + filled.padEnd(room).slice(0, room) + tail;
  });
  return bars.join('').slice(0, columns - 1);
}
