import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const actions = new Set<() => void>();

/** Runs a synchronous `action` when the process exits or a signal ends it. Returns a function that withdraws it. */
export function atExit(action: () => void): () => void {
  if (actions.size === 0) listen('on');
  actions.add(action);
  return () => {
    if (actions.delete(action) && actions.size === 0) listen('off');
  };
}

function listen(method: 'on' | 'off'): void {
  process[method]('exit', runAll);
  for (const signal of SIGNALS) process[method](signal, onSignal);
}

function runAll(): void {
  const latestFirst = [...actions].reverse();
  actions.clear();
  listen('off');
  for (const action of latestFirst) action();
}

function onSignal(signal: (typeof SIGNALS)[number]): void {
  // A program that handles the signal decides for itself whether to exit.
  if (process.listenerCount(signal) > 1) return;
  runAll();
  process.kill(process.pid, signal);
  // The first process of a container survives a signal that it does not handle.
  process.exit(128 + constants.signals[signal]);
}
