import { join } from 'node:path';
import type { Command } from './command.js';
import { BUILT_PROGRAMS, SOURCE_PROGRAMS } from './places.js';
import { javaProgramsJar, PYTHON, sparkHome } from './spark-install.js';

interface Engine {
  /** Fetches and compiles what `command` needs, unless an earlier run has. */
  readonly install?: () => void;
  command(workload: string, args: readonly string[]): Command;
}

const SPARK_FLAGS = [
  ['--master', 'local[2]'],
  ['--driver-memory', '6g'],
  ['--conf', 'spark.serializer=org.apache.spark.serializer.KryoSerializer'],
  // At its default level Spark would spend part of the measured time logging every task.
  ['--conf', 'spark.log.level=WARN'],
].flat();

export const ENGINE_NAMES = ['sparklet', 'jvm', 'pyspark', 'plain'] as const;
export type EngineName = (typeof ENGINE_NAMES)[number];

export const ENGINES: Readonly<Record<EngineName, Engine>> = {
  sparklet: nodePrograms('sparklet'),
  jvm: {
    install: javaProgramsJar,
    command: (workload, args) => ({
      file: join(sparkHome(), 'bin', 'spark-submit'),
      args: [...SPARK_FLAGS, '--class', className(workload), javaProgramsJar(), ...args],
      env: sparkEnvironment(),
    }),
  },
  pyspark: {
    install: sparkHome,
    command: (workload, args) => ({
      file: PYTHON,
      args: [join(SOURCE_PROGRAMS, 'python', `${workload}.py`), ...args],
      env: { ...sparkEnvironment(), PYSPARK_SUBMIT_ARGS: [...SPARK_FLAGS, 'pyspark-shell'].join(' ') },
    }),
  },
  plain: nodePrograms('plain'),
};

function nodePrograms(folder: string): Engine {
  return {
    command: (workload, args) => ({
      file: process.execPath,
      args: [join(BUILT_PROGRAMS, folder, `${workload}.js`), ...args],
    }),
  };
}

function sparkEnvironment(): Record<string, string> {
  return { SPARK_HOME: sparkHome(), SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: PYTHON };
}

/** `graph-rank` gives `GraphRank`. */
function className(workload: string): string {
  return workload.replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase());
}
