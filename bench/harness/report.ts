import { availableParallelism, cpus, totalmem } from 'node:os';
import { HELD_TO_TWO_CORES } from './cores.js';
import type { Outcome, Run } from './run.js';

const HEADINGS = ['engine', 'seconds', 'peak MiB', "Sparklet's speed", "Sparklet's memory"];

export function describeMachine(): string {
  const cores = `${availableParallelism()} cores${HELD_TO_TWO_CORES ? '' : ' (programs are not held to two)'}`;
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return [cpus()[0]?.model ?? process.arch, cores, memory, process.platform, `Node ${process.version}`].join(', ');
}

/** A table with a row for each engine. A peer's row has Sparklet's speed and memory as multiples of the peer's. */
export function formatOutcome({ name, title, runs, problems }: Outcome): string {
  const ours = problems.length === 0 ? runs.find(({ engine }) => engine === 'sparklet') : undefined;
  const rows = runs.map((run) => [
    run.engine,
    run.seconds.toFixed(2),
    run.peakBytes === null ? '-' : (run.peakBytes / 2 ** 20).toFixed(0),
    ...(ours && run !== ours ? ratios(ours, run) : []),
  ]);
  const table = [ours && runs.length > 1 ? HEADINGS : HEADINGS.slice(0, 3), ...rows].map((cells) =>
    cells.map((cell, i) => (i === 0 ? cell.padEnd(8) : cell.padStart(HEADINGS[i]!.length + 3))).join(''),
  );
  const verdict =
    problems.length > 0
      ? problems.map((problem) => `FAILED ${problem}`)
      : [runs.length > 1 ? 'The results agree.' : 'One engine: no other result to compare with.'];
  return [`${name}: ${title}`, ...[...table, ...verdict].map((line) => `  ${line}`)].join('\n');
}

function ratios(ours: Run, peer: Run): string[] {
  const memory = ours.peakBytes && peer.peakBytes ? times(ours.peakBytes / peer.peakBytes) : '-';
  return [times(peer.seconds / ours.seconds), memory];
}

function times(ratio: number): string {
  return `${ratio < 0.1 ? ratio.toPrecision(1) : ratio.toFixed(ratio < 10 ? 2 : 1)}×`;
}
