import { availableParallelism } from 'node:os';
import { ConfigError } from './errors.js';

export type Master =
  | { kind: 'local'; threads: number; maxFailures?: number }
  | { kind: 'local-cluster'; executors: number; cores: number; memoryMiB: number }
  | { kind: 'kubernetes'; server: string };

const MAX_THREADS = 1024;

export function parseMaster(url: string): Master {
  const local = /^local(?:\[(\*|[1-9]\d*)(?:\s*,\s*([1-9]\d*))?\])?$/.exec(url);
  if (local) {
    const threads = local[1] === '*' ? availableParallelism() : Number(local[1] ?? 1);
    if (threads > MAX_THREADS) throw new ConfigError(`The master '${url}' asks for more than ${MAX_THREADS} threads.`);
    return { kind: 'local', threads, maxFailures: local[2] ? Number(local[2]) : undefined };
  }
  const cluster = /^local-cluster\[\s*([1-9]\d*)\s*,\s*([1-9]\d*)\s*,\s*([1-9]\d*)\s*\]$/.exec(url);
  if (cluster) return { kind: 'local-cluster', executors: +cluster[1], cores: +cluster[2], memoryMiB: +cluster[3] };
  if (url.startsWith('k8s://')) return { kind: 'kubernetes', server: url.slice('k8s://'.length) };
  if (/^(spark:|mesos:|yarn)/.test(url)) {
    throw new ConfigError(`The master '${url}' is not supported: Firesteel's clusters run on Kubernetes. Use k8s://….`);
  }
  throw new ConfigError(
    `'${url}' is not a master URL. Use local, local[N], local[*], local-cluster[executors,cores,memoryMiB] or k8s://….`,
  );
}
