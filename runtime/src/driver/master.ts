import { availableParallelism } from 'node:os';
import { SparkError } from '../base/errors.js';

export type Master =
  | { readonly kind: 'local'; readonly threads: number; readonly maxFailures: number }
  | { readonly kind: 'local-cluster'; readonly executors: number; readonly cores: number; readonly memoryMiB: number }
  | { readonly kind: 'kubernetes' };

export function parseMaster(text: string): Master {
  const compact = text.replaceAll(' ', '');
  const local = /^local(?:\[(\*|[1-9]\d*)(?:,([1-9]\d*))?\])?$/.exec(compact);
  if (local) {
    const [, threads = '1', maxFailures = '1'] = local;
    return { kind: 'local', threads: threads === '*' ? availableParallelism() : +threads, maxFailures: +maxFailures };
  }
  const cluster = /^local-cluster\[([1-9]\d*),([1-9]\d*),([1-9]\d*)\]$/.exec(compact);
  if (cluster) return { kind: 'local-cluster', executors: +cluster[1]!, cores: +cluster[2]!, memoryMiB: +cluster[3]! };
  if (/^k8s($|:\/\/)/.test(text)) return { kind: 'kubernetes' };
  throw new SparkError(
    'INVALID_MASTER_URL',
    `'${text}' is not a master. Use local, local[N], local[*], local[N,F], local-cluster[executors,cores,MiB] or k8s://….`,
  );
}
