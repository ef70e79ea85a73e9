import type { EngineName } from './engines.js';

export interface Workload {
  readonly name: string;
  /** The engines that have a program for it. */
  readonly engines: readonly EngineName[];
  /** Time the whole process, in place of the seconds that the program reports. */
  readonly timesProcess?: boolean;
  /** The relative difference allowed between two engines' numbers. Default: none. */
  readonly tolerance?: number;
  /** Makes the input, once for all engines. */
  prepare(setting: Setting): Job | Promise<Job>;
}

export interface Setting {
  /** Turns a count at full size into the count for this run. */
  readonly scaled: (fullSize: number) => number;
  /** Where a program may save its output. Nothing is there when a program starts. */
  readonly output: string;
}

export interface Job {
  readonly title: string;
  /** Every engine's program gets these arguments. */
  readonly args: readonly (string | number)[];
  /** For a program that saves its result: reads it after the process has ended, and throws if it is wrong. */
  readonly readResult?: () => Promise<unknown>;
}
