#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { SparkError } from '../base/errors.js';
import { recordFailure } from './failure.js';
import { runJob } from './job.js';
import { submitCommand } from './submit.js';

const { version, description } = createRequire(import.meta.url)('sparklet/package.json') as Record<string, string>;

// The job starts outside this module's evaluation, so that its errors are its own uncaught ones.
const submit = submitCommand((job) => setImmediate(runJob, job));

try {
  new Command('sparklet')
    .description(description!)
    .version(version!)
    .enablePositionalOptions()
    .addCommand(submit)
    .parse();
} catch (error) {
  if (!(error instanceof SparkError)) throw error;
  console.error(error.message);
  recordFailure(error.message);
  process.exitCode = 1;
}
