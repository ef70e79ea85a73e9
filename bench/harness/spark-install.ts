import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE, SOURCE_PROGRAMS } from './places.js';

const SPARK_VERSION = '4.3.0';
const VENV = join(CACHE, 'venv');
export const PYTHON = join(VENV, 'bin', 'python');

/** The folder of the pyspark package, which is a whole Spark distribution. Installs it if it is missing. */
export function sparkHome(): string {
  const installed = findSpark();
  if (installed) return installed;
  console.error(`Installing pyspark ${SPARK_VERSION} in ${VENV}`);
  runTool('python3', ['-m', 'venv', VENV]);
  runTool(PYTHON, ['-m', 'pip', 'install', '--quiet', `pyspark==${SPARK_VERSION}`]);
  const home = findSpark();
  if (!home) throw new Error(`pip left no pyspark ${SPARK_VERSION} in ${VENV}. Delete that folder and try again.`);
  return home;
}

/** A jar of the Java programs, compiled again whenever a source has changed. */
export function javaProgramsJar(): string {
  const classPath = join(sparkHome(), 'jars', '*');
  const folder = join(SOURCE_PROGRAMS, 'java');
  const sources = readdirSync(folder)
    .filter((name) => name.endsWith('.java'))
    .map((name) => join(folder, name));
  const hash = createHash('sha256').update(SPARK_VERSION);
  for (const source of sources) hash.update(readFileSync(source));
  const jar = join(CACHE, `programs-${hash.digest('hex').slice(0, 12)}.jar`);
  if (existsSync(jar)) return jar;

  console.error('Compiling the Java programs');
  const work = mkdtempSync(join(CACHE, 'javac-'));
  try {
    const [classes, built] = [join(work, 'classes'), join(work, 'programs.jar')];
    runTool('javac', ['-proc:none', '--release', '17', '-cp', classPath, '-d', classes, ...sources]);
    runTool('jar', ['--create', '--file', built, '-C', classes, '.']);
    renameSync(built, jar);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
  return jar;
}

function findSpark(): string | undefined {
  const lib = join(VENV, 'lib');
  if (!existsSync(PYTHON)) return undefined;
  const packages = readdirSync(lib)
    .map((python) => join(lib, python, 'site-packages'))
    .find((folder) => existsSync(join(folder, `pyspark-${SPARK_VERSION}.dist-info`)));
  return packages && join(packages, 'pyspark');
}

function runTool(file: string, args: readonly string[]): void {
  const { error, status, signal } = spawnSync(file, args, { stdio: ['ignore', process.stderr, process.stderr] });
  if (error) {
    throw new Error(
      `Cannot run ${file} (${error.message}). Spark needs Python 3 and a JDK, 17 or later; ` +
        '--engines sparklet,plain needs neither.',
    );
  }
  if (status !== 0) throw new Error(`${file} ${args.join(' ')} ended with ${signal ?? `status ${status}`}.`);
}
