import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Holds what is slow to make and stays out of the repository: Spark, the Java programs' jar and the inputs. */
export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'sparklet-bench');

// This file runs as bench/dist/harness/places.js.
export const BUILT_PROGRAMS = fileURLToPath(new URL('../programs', import.meta.url));
export const SOURCE_PROGRAMS = fileURLToPath(new URL('../../programs', import.meta.url));
