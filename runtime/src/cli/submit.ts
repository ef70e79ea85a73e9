/** `sparklet submit`: turns spark-submit's flags into settings. */
import { readFileSync, statSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, Option } from 'commander';
import { ENV } from '../../../contract/index.js';
import { messageOf, SparkError, unsupported } from '../base/errors.js';
import type { Job } from './job.js';
import { parseProperties } from './properties.js';

type Conf = Record<string, string>;

/** Flags that are another spelling of one setting. */
const SETTING_FLAGS: readonly (readonly [flag: string, key: string, help: string])[] = [
  ['--master <url>', 'spark.master', 'local, local[N], local[*], local-cluster[executors,cores,MiB] or k8s://…'],
  ['--name <name>', 'spark.app.name', "the application's name"],
  ['--driver-memory <size>', 'spark.driver.memory', 'memory for the driver, such as 2g'],
  ['--driver-cores <count>', 'spark.driver.cores', 'cores for the driver'],
  ['--executor-memory <size>', 'spark.executor.memory', 'memory for each executor'],
  ['--executor-cores <count>', 'spark.executor.cores', 'task threads in each executor'],
  ['--num-executors <count>', 'spark.executor.instances', 'executors to start'],
  ['--total-executor-cores <count>', 'spark.cores.max', 'cores for all executors together'],
  ['--files <files>', 'spark.files', 'files for the executors, separated by commas'],
  ['--archives <files>', 'spark.archives', 'archives for the executors, separated by commas'],
];

/** spark-submit's flags that can mean nothing here, by the reason. */
const FOREIGN_FLAGS: Readonly<Record<string, readonly string[]>> = {
  'there is no JVM, and the job is the file that you name': ['--class'],
  'there is no JVM. Install npm packages and import them': [
    '--jars',
    '--packages',
    '--exclude-packages',
    '--repositories',
    '--driver-class-path',
    '--driver-library-path',
  ],
  'there is no JVM. Give options for Node in NODE_OPTIONS': ['--driver-java-options'],
  'jobs are TypeScript or JavaScript, and import their own files': ['--py-files'],
  'it is for YARN, Kerberos or a standalone cluster': [
    '--queue',
    '--principal',
    '--keytab',
    '--proxy-user',
    '--supervise',
    '--kill',
    '--status',
  ],
};

const EXTENSIONS = ['.ts', '.mts', '.cts', '.tsx', '.js', '.mjs', '.cjs'];

interface Options extends Record<string, unknown> {
  readonly conf?: string[];
  readonly propertiesFile?: string;
  readonly deployMode?: string;
  readonly verbose?: boolean;
}

export function submitCommand(run: (job: Job) => void): Command {
  const command = new Command('submit')
    .description('run a TypeScript or JavaScript job')
    .argument('<file>', "the job's main file")
    .argument('[args...]', "the job's own arguments")
    .passThroughOptions();
  const flags = SETTING_FLAGS.map(([flag, key, help]) => [new Option(flag, `${help} (${key})`), key] as const);
  for (const [option] of flags) command.addOption(option);
  command
    .option('-c, --conf <key=value>', 'any setting; may be repeated', (entry: string, all: string[] = []) => [
      ...all,
      entry,
    ])
    .option('--properties-file <file>', 'settings in the format of spark-defaults.conf')
    .addOption(new Option('--deploy-mode <mode>', 'where the driver runs').choices(['client', 'cluster']))
    .option('-v, --verbose', 'print the settings on standard error');
  for (const [reason, names] of Object.entries(FOREIGN_FLAGS)) {
    for (const name of names) {
      command.addOption(new Option(`${name} [value]`).hideHelp()).on(`option:${name.slice(2)}`, () => {
        throw new SparkError('UNSUPPORTED_FEATURE', `${name} is not supported: ${reason}.`);
      });
    }
  }

  return command.action((file: string, args: string[], options: Options) => {
    if (options.deployMode === 'cluster') throw unsupported('--deploy-mode cluster (apply a SparkApplication instead)');
    const conf = {
      ...inheritedConf(),
      ...fileConf(options.propertiesFile),
      ...Object.fromEntries((options.conf ?? []).map(parseEntry)),
    };
    for (const [option, key] of flags) {
      const value = options[option.attributeName()];
      if (typeof value === 'string') conf[key] = value;
    }
    if (options.verbose) for (const [key, value] of Object.entries(conf)) console.error(`${key}=${redact(key, value)}`);
    run({ file: jobFile(file), args, conf });
  });
}

function inheritedConf(): Conf {
  const json = process.env[ENV.conf];
  try {
    const conf: unknown = json ? JSON.parse(json) : {};
    if (typeof conf === 'object' && conf !== null && !Array.isArray(conf)) return conf as Conf;
  } catch {
    // The parser's message would quote the text, which may hold a password.
  }
  throw new SparkError('INVALID_CONF_VALUE', `${ENV.conf} must be a JSON object of settings.`);
}

function fileConf(file: string | undefined): Conf {
  try {
    return file === undefined ? {} : parseProperties(readFileSync(file, 'utf8'));
  } catch (error) {
    throw new SparkError('PATH_NOT_FOUND', `Cannot read the properties file ${file}: ${messageOf(error)}`);
  }
}

function parseEntry(entry: string): [string, string] {
  const at = entry.indexOf('=');
  if (at < 1) throw new SparkError('INVALID_CONF_VALUE', `--conf takes key=value, but got '${entry}'.`);
  return [entry.slice(0, at), entry.slice(at + 1)];
}

const redact = (key: string, value: string): string =>
  /secret|password|token|access[._]?key/i.test(key) || /:\/\/[^/]*@/.test(value) ? '(redacted)' : value;

function jobFile(name: string): string {
  const scheme = /^([a-z][a-z\d+.-]+):\/\//.exec(name)?.[1];
  if (scheme !== undefined && scheme !== 'local' && scheme !== 'file') throw unsupported(`A job at a ${scheme}:// URL`);
  const file = scheme === 'file' ? fileURLToPath(name) : resolve(name.replace(/^local:\/\//, ''));
  if (!statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new SparkError('PATH_NOT_FOUND', `There is no job file at ${file}.`);
  if (!EXTENSIONS.includes(extname(file))) {
    throw new SparkError(
      'UNSUPPORTED_FEATURE',
      `${name} is not a job: its name must end in one of ${EXTENSIONS.join(', ')}.`,
    );
  }
  return file;
}
