import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const actions = new Set<() => void>();

/** Runs a synchronous `action` when the process exits or a signal ends it. Returns a function that withdraws it. */
export function atExit(action: () => void): () => void {
  actions.add(action);
  if (actions.size === 1) updateListeners();
  return () => {
    if (actions.delete(action) && actions.size === 0) updateListeners();
  };
}

/** Listening first, this sees the program's `once` listeners before Node has removed them. */
function updateListeners(): void {
  process.off('exit', runAll);
  for (const signal of SIGNALS) process.off(signal, onSignal);
  if (actions.size === 0) return;
  process.on('exit', runAll);
  for (const signal of SIGNALS) process.prependListener(signal, onSignal);
}

function runAll(): void {
  const latestFirst = [...actions].reverse();
  actions.clear();
  updateListeners();
  for (const action of latestFirst) action();
}

function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) {
    // The other listeners decide. Some end the process only if they are alone, so they must not see this one.
    process.off(signal, onSignal);
    return process.nextTick(updateListeners);
  }
  runAll();
  process.kill(process.pid, signal);
  // The first process of a container survives a signal that it does not handle.
  process.exit(128 + constants.signals[signal]);
}
