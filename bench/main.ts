import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { shellLine } from './harness/command.js';
import { ENGINES } from './harness/engines.js';
import { stopRunningProgram } from './harness/measure.js';
import { parseOptions, type Options } from './harness/options.js';
import { describeMachine, formatOutcome } from './harness/report.js';
import { runWorkload, type Outcome } from './harness/run.js';

async function benchmark({ plan, scale, json, commands }: Options, scratch: string): Promise<void> {
  const output = join(scratch, 'output');
  const scaled = (fullSize: number) => Math.max(1, Math.round(fullSize * scale));
  const machine = describeMachine();
  const outcomes: Outcome[] = [];
  if (!commands) console.log(`${machine}; scale ${scale}`);

  // A peer that cannot be installed should say so now, not after minutes of measuring.
  for (const name of new Set(plan.flatMap(({ engines }) => engines))) ENGINES[name].install?.();

  for (const { workload, engines } of plan) {
    const job = await workload.prepare({ scaled, output });
    if (commands) {
      for (const name of engines) console.log(shellLine(ENGINES[name].command(workload.name, job.args.map(String))));
      continue;
    }
    const outcome = await runWorkload(workload, job, engines, { scratch, output });
    outcomes.push(outcome);
    console.log(`\n${formatOutcome(outcome)}`);
    if (outcome.problems.length > 0) process.exitCode = 1;
    if (json) writeFileSync(json, `${JSON.stringify({ machine, scale, workloads: outcomes }, null, 2)}\n`);
  }
}

const options = parseOptions(process.argv);
const scratch = mkdtempSync(join(tmpdir(), 'sparklet-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM'] as const) {
  process.once(signal, () => void stopRunningProgram().then(() => process.exit(128 + constants.signals[signal])));
}

try {
  await benchmark(options, scratch);
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
