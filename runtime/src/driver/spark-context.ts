import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { invalidArgument, SparkError } from '../base/errors.js';
import { log, setLogLevel } from '../base/log.js';
import { CORE } from '../base/settings/core.js';
import { parseSetting } from '../base/settings/settings.js';
import { DRIVER_ONLY } from '../closure/hooks.js';
import type { InputPaths } from '../fs/listing.js';
import { localPath } from '../fs/paths.js';
import type { TextOptions } from '../fs/text-decoder.js';
import type { LineageNode } from '../lineage/node.js';
import { checkPartitionCount } from '../lineage/partitioner.js';
import { runningTask } from '../lineage/task-scope.js';
import { checkSynchronous, keywords, type Optional } from '../rdd/arguments.js';
import { fromSource, parallelize, range, type Source } from '../rdd/ops/collections.js';
import * as files from '../rdd/ops/file-sources.js';
import { union } from '../rdd/ops/unions.js';
import { nodeOf, RDD } from '../rdd/rdd.js';
import { Accumulator, type AccumulatorParam } from '../rdd/shared/accumulator.js';
import { Broadcast } from '../rdd/shared/broadcast.js';
import type { Inferred } from '../rdd/types.js';
import { FileShare } from './added-files.js';
import { Application } from './application.js';
import { configure } from './configuration.js';
import { cancelled } from './job-errors.js';
import type { SparkListener } from './listeners.js';
import { type ConfValue, SparkConf } from './spark-conf.js';

export interface ContextOptions {
  /** Default: the launcher's, or else `local[*]`. */
  readonly master?: string;
  readonly appName?: string;
  readonly conf?: SparkConf | Readonly<Record<string, ConfValue>>;
}

interface Sliced {
  /** Default: `defaultParallelism`. */
  readonly numSlices?: number;
}

interface RangeOptions extends Sliced {
  readonly end?: number;
  readonly step?: number;
}

interface Split {
  /** Default: 2, or 1 on a single core. A large file gets a partition for each `spark.files.maxPartitionBytes`. */
  readonly minPartitions?: number;
}

const JOB_GROUP = 'spark.jobGroup.id';
const JOB_DESCRIPTION = 'spark.job.description';

let latest: SparkContext | undefined;

/** The way in: it starts an application, and makes RDDs and shared variables. */
export class SparkContext {
  readonly #application: Application;
  readonly #files: FileShare;
  /** The event loop has run dry, so the program is over and has forgotten to stop. */
  readonly #stopUnasked = () => void this.stop();

  constructor(options: ContextOptions | SparkConf = {}) {
    if (runningTask()) throw new SparkError('CONTEXT_ONLY_VALID_ON_DRIVER', 'A task cannot create a SparkContext.');
    const configuration = configure(confOf(options));
    const { settings } = configuration;
    const level = settings.get(CORE.logLevel);
    if (level) setLogLevel(level);
    for (const key of settings.unknownKeys()) log.warn(`The setting ${key} has no effect in Sparklet.`);

    this.#application = new Application(configuration);
    this.#files = new FileShare(this.#application.blobs);
    process.once('beforeExit', this.#stopUnasked);
    for (const path of settings.get(CORE.files)?.split(',') ?? []) if (path) this.addFile(path, true);
    // oxlint-disable-next-line typescript/no-this-alias
    latest = this;
  }

  /** The context that was created last, unless it has been stopped; otherwise a new one. */
  static getOrCreate(options?: ContextOptions | SparkConf): SparkContext {
    return latest ?? new SparkContext(options);
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return 'a SparkContext. Only the driver can use it: tasks cannot start jobs or make RDDs';
  }

  get master(): string {
    return this.#application.configuration.settings.get(CORE.master);
  }

  get appName(): string {
    return this.#application.configuration.settings.get(CORE.appName);
  }

  get applicationId(): string {
    return this.#application.configuration.appId;
  }

  get defaultParallelism(): number {
    return this.#application.configuration.defaultParallelism;
  }

  get defaultMinPartitions(): number {
    return Math.min(this.defaultParallelism, 2);
  }

  get isStopped(): boolean {
    return this.#application.stopped;
  }

  /** A copy of the settings, but for the Redis URL, which may hold a password. */
  getConf(): SparkConf {
    return new SparkConf(this.#application.configuration.settings.entries);
  }

  /** For the driver. Executors follow `spark.log.level`. */
  setLogLevel(level: string): void {
    setLogLevel(parseSetting('The log level', level, CORE.logLevel.parse)!);
  }

  // Sources

  /** Copies `data` at once. */
  parallelize<T extends Inferred>(data: readonly T[] | Iterable<T>, ...rest: Optional<Sliced, ['numSlices']>): RDD<T> {
    const { numSlices = this.defaultParallelism } = keywords<Sliced>('parallelize', rest, ['numSlices']);
    return this.#rdd(parallelize('parallelize', data, checkPartitionCount(numSlices)));
  }

  /** From `start` up to `end`, or with one argument from 0 up to it. */
  range(start: number, ...rest: Optional<RangeOptions, ['end', 'step', 'numSlices']>): RDD<number> {
    const {
      end,
      step = 1,
      numSlices = this.defaultParallelism,
    } = keywords<RangeOptions>('range', rest, ['end', 'step', 'numSlices']);
    return this.#rdd(end === undefined ? range(0, start, step, numSlices) : range(start, end, step, numSlices));
  }

  /** No partitions, and no records. */
  emptyRDD<T = never>(): RDD<T> {
    return this.#rdd(parallelize('emptyRDD', [], 0));
  }

  /** The lines of files, folders and globs, gzipped or not. Every executor must see them at the same paths. */
  textFile(paths: InputPaths, ...rest: Optional<Split & TextOptions, ['minPartitions']>): RDD<string> {
    return this.#rdd(files.textFile(paths, ...this.#textOptions('textFile', rest)));
  }

  /** `[file: URL, text]` for each file. */
  wholeTextFiles(paths: InputPaths, ...rest: Optional<Split & TextOptions, ['minPartitions']>): RDD<[string, string]> {
    return this.#rdd(files.wholeTextFiles(paths, ...this.#textOptions('wholeTextFiles', rest)));
  }

  binaryFiles(paths: InputPaths, ...rest: Optional<Split, ['minPartitions']>): RDD<[string, Buffer]> {
    return this.#rdd(files.binaryFiles(paths, this.#minPartitions('binaryFiles', rest), this.defaultParallelism));
  }

  /** What `saveAsObjectFile` wrote. Such files can hold classes, whose code is run: read only files that you trust. */
  objectFile<T = unknown>(paths: InputPaths, ...rest: Optional<Split, ['minPartitions']>): RDD<T> {
    return this.#rdd(files.objectFile(paths, this.#minPartitions('objectFile', rest)));
  }

  fromSource<T extends Inferred, Partition>(source: Source<T, Partition>): RDD<T> {
    return this.#rdd(fromSource(source));
  }

  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    if (!Array.isArray(rdds)) throw invalidArgument('union takes an array of RDDs', rdds);
    return this.#rdd(union(rdds.map(nodeOf)));
  }

  // Shared variables

  /** Copies `value` at once. */
  broadcast<T>(value: T): Broadcast<T> {
    return Broadcast.create(this.#application, value);
  }

  longAccumulator(name?: string): Accumulator<number> {
    return new Accumulator(0, 'long', name);
  }

  doubleAccumulator(name?: string): Accumulator<number> {
    return new Accumulator(0, 'double', name);
  }

  collectionAccumulator<T = unknown>(name?: string): Accumulator<T[], T> {
    return new Accumulator<T[], T>([], 'collection', name);
  }

  accumulator(initial: number): Accumulator<number>;
  accumulator<T, Term = T>(initial: T, param: AccumulatorParam<T, Term>, name?: string): Accumulator<T, Term>;
  accumulator<T>(initial: T, param?: AccumulatorParam<T>, name?: string): Accumulator<T> {
    if (param === undefined && typeof initial !== 'number') {
      throw invalidArgument('Without { zero, addInPlace }, an accumulator starts from a number', initial);
    }
    if (param !== undefined) {
      checkSynchronous("An accumulator's zero", param?.zero);
      checkSynchronous("An accumulator's addInPlace", param.addInPlace);
      if (param.add !== undefined) checkSynchronous("An accumulator's add", param.add);
    }
    return new Accumulator(initial, param ?? 'double', name);
  }

  /** Makes a file or a folder available to tasks, at `SparkFiles.get(its name)`. */
  addFile(path: string | URL, ...rest: Optional<{ recursive?: boolean }, ['recursive']>): void {
    this.#files.add(
      localPath(path),
      keywords<{ recursive?: boolean }>('addFile', rest, ['recursive']).recursive ?? false,
    );
  }

  /** Checkpoints go into a new folder within this one, which executors must share. They are never removed. */
  setCheckpointDir(path: string | URL): void {
    this.#application.checkpointDir = join(localPath(path), randomUUID());
  }

  getCheckpointDir(): string | null {
    return this.#application.checkpointDir ?? null;
  }

  // Jobs

  /** Holds for the actions that are called from here on in this chain of asynchronous calls. `null` removes it. */
  setLocalProperty(key: string, value: string | null): void {
    this.#application.actions.setProperty(key, value ?? null);
  }

  getLocalProperty(key: string): string | null {
    const { properties } = this.#application.actions;
    return Object.hasOwn(properties, key) ? properties[key]! : null;
  }

  /** Puts later actions, as for `setLocalProperty`, in a group that `cancelJobGroup` can end. */
  setJobGroup(groupId: string, description?: string): void {
    if (groupId === undefined || groupId === null) throw invalidArgument('A job group needs an id', groupId);
    this.setLocalProperty(JOB_GROUP, groupId);
    this.setLocalProperty(JOB_DESCRIPTION, description ?? null);
  }

  clearJobGroup(): void {
    for (const key of [JOB_GROUP, JOB_DESCRIPTION]) this.setLocalProperty(key, null);
  }

  setJobDescription(description: string | null): void {
    this.setLocalProperty(JOB_DESCRIPTION, description);
  }

  cancelJobGroup(groupId: string): void {
    const error = cancelled(`its job group ${groupId} was.`);
    this.#application.actions.fail(error, (properties) => properties[JOB_GROUP] === String(groupId));
  }

  cancelAllJobs(): void {
    this.#application.actions.fail(cancelled('all jobs were.'));
  }

  addSparkListener(listener: SparkListener): void {
    if (typeof listener !== 'object' || listener === null) {
      throw invalidArgument('A listener is an object with methods such as onJobEnd', listener);
    }
    this.#application.listeners.all.add(listener);
  }

  removeSparkListener(listener: SparkListener): void {
    this.#application.listeners.all.delete(listener);
  }

  /** Cancels what is running, ends the executors and removes the scratch files. */
  stop(): Promise<void> {
    process.off('beforeExit', this.#stopUnasked);
    if (latest === this) latest = undefined;
    this.#files.withdraw();
    return this.#application.stop();
  }

  #rdd<T>(node: LineageNode): RDD<T> {
    return new RDD(this.#application, node);
  }

  #minPartitions(name: string, rest: readonly unknown[]): number {
    return keywords<Split>(name, rest, ['minPartitions']).minPartitions ?? this.defaultMinPartitions;
  }

  #textOptions(name: string, rest: readonly unknown[]): [minPartitions: number, options: TextOptions] {
    const options = keywords<Split & TextOptions>(name, rest, ['minPartitions'], ['encoding', 'malformed']);
    return [options.minPartitions ?? this.defaultMinPartitions, options];
  }
}

function confOf(options: ContextOptions | SparkConf): SparkConf {
  if (options instanceof SparkConf) return options;
  if (typeof options !== 'object') throw invalidArgument('A SparkContext takes { master, appName, conf }', options);
  const { master, appName, conf } = keywords<ContextOptions>(
    'SparkContext',
    [{ ...options }],
    [],
    ['master', 'appName', 'conf'],
  );
  const merged = conf instanceof SparkConf ? new SparkConf().setAll(conf.getAll()) : new SparkConf(conf);
  if (master !== undefined) merged.setMaster(master);
  if (appName !== undefined) merged.setAppName(appName);
  return merged;
}
