import { invalidArgument, messageOf, SparkError } from '../../base/errors.js';
import { type RuntimeCall, SHIP_AS } from '../../closure/hooks.js';
import { copier } from '../../codec/copies.js';
import { decodeValues } from '../../codec/frames.js';
import { runningTask } from '../../lineage/task-scope.js';

/** How an accumulator adds, as PySpark's `AccumulatorParam`. Either function may change and return its first argument. */
export interface AccumulatorParam<T, Term = T> {
  /** What a task starts from. It gets a copy of the accumulator's initial value, for its shape. */
  zero(initial: T): T;
  /** Joins two values. */
  addInPlace(a: T, b: T): T;
  /** Adds one term, where terms are not values themselves. Default: `addInPlace`. */
  add?(value: T, term: Term): T;
}

function sum(isValid: (term: unknown) => boolean, kind: string): AccumulatorParam<number> {
  return {
    zero: () => 0,
    addInPlace: (a, b) => {
      if (!isValid(b)) throw invalidArgument(`This accumulator adds ${kind}`, b);
      if (!isValid(a + b)) throw new SparkError('ARITHMETIC_OVERFLOW', "A long accumulator's sum has passed 2^53.");
      return a + b;
    },
  };
}

/** These travel by name. */
const BUILT_IN = {
  long: sum(Number.isSafeInteger, 'whole numbers'),
  double: sum((term) => typeof term === 'number', 'numbers'),
  collection: {
    zero: () => [],
    add: (list, item) => (list.push(item), list),
    addInPlace: (list, more) => (more.forEach((item) => list.push(item)), list),
  } as AccumulatorParam<unknown[], unknown>,
};

export type Adding<T, Term> = keyof typeof BUILT_IN | AccumulatorParam<T, Term>;

let nextId = 0;
/** The driver's accumulators. One that the program has let go of has nobody to read it. */
const live = new Map<number, WeakRef<Accumulator<unknown, never>>>();
const forgotten = new FinalizationRegistry<number>((id) => live.delete(id));

/** A value that tasks add to and the driver reads. What a task adds counts once, however often the task is run. */
export class Accumulator<T, Term = T> {
  readonly #id: number;
  readonly #adding: Adding<T, Term>;
  readonly #param: AccumulatorParam<T, Term>;
  readonly #initial: () => T;
  readonly #zero = () => this.#param.zero(this.#initial());
  /** Only on the driver. */
  readonly #cell: { value: T } | undefined;
  #broken: Error | undefined;

  /** @internal A task's copy has the id of the driver's. */
  constructor(
    initial: T,
    adding: Adding<T, Term>,
    readonly name: string | undefined,
    copyOf?: number,
  ) {
    this.#id = copyOf ?? nextId++;
    this.#adding = adding;
    this.#param = typeof adding === 'string' ? (BUILT_IN[adding] as AccumulatorParam<never>) : adding;
    this.#initial = copier(initial);
    if (copyOf !== undefined) return;
    this.#cell = { value: this.#initial() };
    live.set(this.#id, new WeakRef(this as Accumulator<unknown, never>));
    forgotten.register(this, this.#id);
  }

  add(term: Term): void {
    const cell = this.#cell ?? runningTask()?.accumulatorCell(this.#id, this.#zero);
    if (!cell) throw new SparkError('UNSUPPORTED_OPERATION', 'An accumulator was added to after its task had ended.');
    const param = this.#param;
    cell.value = param.add ? param.add(cell.value, term) : param.addInPlace(cell.value, term as unknown as T);
  }

  /** Holds what the stages that have succeeded added. */
  get value(): T {
    if (this.#broken) throw this.#broken;
    return this.#driverCell().value;
  }

  set value(value: T) {
    this.#driverCell().value = value;
    this.#broken = undefined;
  }

  reset(): void {
    this.value = this.#zero();
  }

  /** @internal The user's function must not throw into the scheduler, so its error waits for whoever reads the value. */
  merge(update: T): void {
    try {
      this.#cell!.value = this.#param.addInPlace(this.#cell!.value, update);
    } catch (cause) {
      const message = `A task's share could not be added to the accumulator: ${messageOf(cause)}`;
      this.#broken ??= new SparkError('ACCUMULATOR_UPDATE_FAILED', message, { cause });
    }
  }

  /** @internal */
  [SHIP_AS](): RuntimeCall {
    return { module: import.meta.url, name: 'taskCopy', args: [this.#initial(), this.#adding, this.name, this.#id] };
  }

  #driverCell(): { value: T } {
    if (this.#cell) return this.#cell;
    throw new SparkError(
      'VALUE_NOT_ACCESSIBLE',
      "Tasks can only add to an accumulator. Its value is the driver's to read.",
    );
  }
}

/** @internal */
export const taskCopy = (...args: ConstructorParameters<typeof Accumulator>): unknown => new Accumulator(...args);

/** @internal Takes what a task reported. */
export function applyUpdates(updates: Uint8Array): void {
  for (const [id, update] of decodeValues(updates) as [number, unknown][]) live.get(id)?.deref()?.merge(update);
}
