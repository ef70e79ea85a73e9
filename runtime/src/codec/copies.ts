import { decodePayload } from './decoder.js';
import { Encoder } from './encoder.js';

/** Gives a function that makes a deep copy of `value`, as it is now, on each call. */
export function copier<T>(value: T): () => T {
  if (typeof value !== 'object' || value === null) return () => value;
  const encoder = new Encoder();
  encoder.write(value);
  const payload = encoder.flush();
  return () => decodePayload(payload)[0] as T;
}
