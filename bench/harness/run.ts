import { rmSync } from 'node:fs';
import { firstDifference } from './compare.js';
import { onTwoCores } from './cores.js';
import { ENGINES, type EngineName } from './engines.js';
import { measure } from './measure.js';
import type { Job, Workload } from './workload.js';

export interface Run {
  readonly engine: EngineName;
  readonly seconds: number;
  readonly peakBytes: number | null;
}

export interface Outcome {
  readonly name: string;
  readonly title: string;
  readonly runs: readonly Run[];
  /** Programs that failed and results that differ. With any of these, the figures do not count. */
  readonly problems: readonly string[];
}

/** Runs the job on one engine after another, and compares each result with the first. */
export async function runWorkload(
  workload: Workload,
  job: Job,
  engines: readonly EngineName[],
  folders: { scratch: string; output: string },
): Promise<Outcome> {
  const runs: Run[] = [];
  const problems: string[] = [];
  let first: { engine: EngineName; result: unknown } | undefined;

  for (const engine of engines) {
    try {
      const command = onTwoCores(ENGINES[engine].command(workload.name, job.args.map(String)));
      const { result: printed, jobSeconds, processSeconds, peakBytes } = await measure(command, folders.scratch);
      const result = job.readResult ? await job.readResult() : printed;
      runs.push({ engine, seconds: workload.timesProcess ? processSeconds : jobSeconds, peakBytes });
      first ??= { engine, result };
      const difference = firstDifference(first.result, result, workload.tolerance ?? 0);
      if (difference) problems.push(`${first.engine} and ${engine} disagree: ${difference}`);
    } catch (error) {
      problems.push(`${engine}: ${error instanceof Error ? error.message : String(error)}`);
    } finally {
      rmSync(folders.output, { recursive: true, force: true });
    }
  }
  return { name: workload.name, title: job.title, runs, problems };
}
