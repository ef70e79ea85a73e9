import { parentPort, workerData } from 'node:worker_threads';
import { setLogLevel } from '../../base/log.js';
import { CORE } from '../../base/settings/core.js';
import { Settings } from '../../base/settings/settings.js';
import type { TaskSpec } from '../protocol.js';
import { Host } from './host.js';
import type { ThreadMessage, ThreadReport, ThreadSetup } from './protocol.js';
import { outcomeOfError, runTask } from './run-task.js';
import { loadStage, type Stage } from './stages.js';
import { writeStdioDirectly } from './stdio.js';
import type { ThreadState } from './task.js';

/** The entry point of a task thread. */

const setup = workerData as ThreadSetup;
const stages = new Map<string, Stage>();
const thread: ThreadState = {
  host: new Host(setup.port, setup.signals),
  settings: new Settings(setup.settings),
  scratch: setup.scratch,
  memoryBudget: () => (setup.dataBytes - setup.cacheBytes[0]!) / setup.threads,
  broadcasts: new Map(),
};

async function run(spec: TaskSpec, folder: string): Promise<ThreadReport> {
  try {
    const stage = stages.get(spec.planKey) ?? (await loadStage(thread.host, spec.planKey));
    stages.set(spec.planKey, stage);
    return await runTask(thread, stage, spec, folder);
  } catch (error) {
    const outcome = thread.host.isKilled() ? ({ kind: 'killed' } as const) : outcomeOfError(error, spec);
    const leftRunning = process.getActiveResourcesInfo().some((kind) => kind !== 'MessagePort');
    return { taskId: spec.taskId, outcome, leftRunning };
  } finally {
    thread.host.endTask();
  }
}

const level = thread.settings.get(CORE.logLevel);
if (level) setLogLevel(level);
writeStdioDirectly();
Error.stackTraceLimit = 32;

parentPort!.on('message', (message: ThreadMessage) => {
  if (message.kind === 'killed') {
    if (thread.host.isKilled()) thread.host.wake();
  } else if (message.kind === 'dropBlob') {
    stages.delete(message.key);
    thread.broadcasts.delete(message.key);
  } else {
    void run(message.task, message.folder).then((report) =>
      parentPort!.postMessage(report, report.result ? [report.result.buffer as ArrayBuffer] : []),
    );
  }
});
