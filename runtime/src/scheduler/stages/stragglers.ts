import { firstOf } from '../collections.js';
import { MinHeap } from '../min-heap.js';
import type { SchedulerOptions } from '../protocol.js';
import type { Attempt } from './task.js';

/** Finds the attempts of a stage that run much longer than its median task. */
export class Stragglers {
  /** Attempts that are owed a speculative copy. */
  readonly slow = new Set<Attempt>();
  /** Attempts that are not slow yet, oldest first. */
  private readonly watched = new Set<Attempt>();
  // The durations so far, in two halves that meet at the median. The shorter half is negated.
  private readonly shorter = new MinHeap();
  private readonly longer = new MinHeap();
  private readonly maxUnfinished: number;

  constructor(
    private readonly options: NonNullable<SchedulerOptions['speculation']>,
    numTasks: number,
  ) {
    this.maxUnfinished = numTasks - Math.floor(options.quantile * numTasks);
  }

  launched(attempt: Attempt): void {
    if (attempt.launch.speculative) for (const original of attempt.task.running) this.slow.delete(original);
    else this.watched.add(attempt);
  }

  ended(attempt: Attempt): void {
    this.watched.delete(attempt);
    this.slow.delete(attempt);
  }

  succeededIn(duration: number): void {
    this.longer.push(duration);
    this.shorter.push(-this.longer.pop()!);
    if (this.shorter.size > this.longer.size) this.longer.push(-this.shorter.pop()!);
  }

  /** When the next attempt turns slow, or Infinity. */
  deadline(unfinished: number): number {
    const median = this.longer.peek();
    if (median === undefined || unfinished > this.maxUnfinished) return Infinity;
    const oldest = firstOf(this.watched);
    if (!oldest) return Infinity;
    return oldest.startedAt + Math.max(median * this.options.multiplier, this.options.minRuntimeMs);
  }

  advance(unfinished: number, now: number): void {
    while (this.deadline(unfinished) <= now) {
      const oldest = firstOf(this.watched)!;
      this.watched.delete(oldest);
      this.slow.add(oldest);
    }
  }
}
