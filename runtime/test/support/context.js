import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SparkContext } from 'sparklet';
import { onTestFinished } from 'vitest';

export const CLUSTER = 'local-cluster[2,1,512]';

export const upTo = (n) => Array.from({ length: n }, (_, i) => i);
export const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

/** A folder that lasts as long as the test. */
export function testFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** A context that lasts as long as the test, with its scratch files in `scratch` and its events in `seen`. */
export function startContext(master, conf = {}) {
  const scratch = testFolder();
  const sc = new SparkContext({ master, conf: { 'spark.local.dir': scratch, 'spark.log.level': 'ERROR', ...conf } });
  onTestFinished(() => sc.stop());
  const seen = { stages: [], started: [], tasks: [], executors: [], removed: [] };
  sc.addSparkListener({
    onStageSubmitted: (event) => seen.stages.push(event),
    onTaskStart: (event) => seen.started.push(event),
    onTaskEnd: (event) => seen.tasks.push(event),
    onExecutorAdded: (event) => seen.executors.push(event),
    onExecutorRemoved: (event) => seen.removed.push(event),
  });
  const total = (metric) => seen.tasks.reduce((sum, { metrics }) => sum + (metrics?.[metric] ?? 0), 0);
  return { sc, scratch, seen, total };
}

export async function until(condition, what = String(condition)) {
  for (const deadline = Date.now() + 60_000; !(await condition());) {
    if (Date.now() > deadline) throw new Error(`Never came true: ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

/** The files beneath `folder` whose path matches. */
export function filesIn(folder, pattern) {
  try {
    return readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name))
      .filter((path) => pattern.test(path.slice(folder.length)));
  } catch (error) {
    // Something was removed during the walk.
    if (error.code === 'ENOENT') return filesIn(folder, pattern);
    throw error;
  }
}
