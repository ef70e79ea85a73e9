/** Every error that Sparklet raises. `errorClass` is stable, and is Spark's wherever Spark has one for the case. */
export class SparkError extends Error {
  override name = 'SparkError';

  constructor(
    readonly errorClass: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(`[${errorClass}] ${message}`, options);
  }
}

/** The error for an argument that is not what `requirement` says, such as "numPartitions must be positive". */
export function invalidArgument(requirement: string, got: unknown): SparkError {
  return new SparkError('INVALID_PARAMETER_VALUE', `${requirement}, but got ${describeValue(got)}.`);
}

export function unsupported(feature: string): SparkError {
  return new SparkError('UNSUPPORTED_FEATURE', `${feature} is not supported.`);
}

/** Names a value's kind for a message. Strings and objects are users' data, so their contents stay out of it. */
export function describeValue(value: unknown): string {
  if (value === null || value === undefined || typeof value === 'number' || typeof value === 'boolean') {
    return String(value);
  }
  if (Array.isArray(value)) return `an array of length ${value.length}`;
  if (typeof value !== 'object') return `a ${typeof value}`;
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return typeof name === 'string' && name !== 'Object' && name !== '' ? `an instance of ${name}` : 'an object';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
