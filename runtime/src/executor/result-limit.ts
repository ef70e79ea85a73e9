import { SparkError } from '../base/errors.js';

export function resultTooLarge(limit: number): SparkError {
  return new SparkError(
    'RESULT_TOO_LARGE',
    `The job's results are larger than spark.driver.maxResultSize (${limit} bytes). ` +
      'Save them to files, read them with toLocalIterator, or raise the limit.',
  );
}
