export { SparkError } from './base/errors.js';
