import * as inputs from './inputs.js';

export interface Workload {
  name: string;
  /** Records, or words, at scale 1. */
  size: number;
  /** Runs after the first in the same process. The long workloads get few, to keep a whole run short. */
  warmRuns: number;
  /** Processes to start one after the other, for a whole time that is too short to trust once. */
  processes?: number;
  inputs?: (size: number) => string[];
  /** Its answer is a digest of the files that it saves. */
  saves?: true;
  /** The user's function dominates it, so it also runs as hand-written loops. */
  plainLoops?: true;
  /** `--scale` leaves its size alone. */
  fixedSize?: true;
}

export const dataWorkloads: Workload[] = [
  { name: 'word-count', size: 72e6, warmRuns: 1, inputs: (n) => [inputs.asciiText(n)] },
  { name: 'sort', size: 5e6, warmRuns: 1, inputs: (n) => [inputs.sortLines(n)], saves: true },
  { name: 'aggregate', size: 30e6, warmRuns: 1 },
  { name: 'join', size: 8e6, warmRuns: 2, inputs: (n) => [inputs.orders(n), inputs.customers(n)] },
  { name: 'page-rank', size: 4e6, warmRuns: 1, inputs: (n) => [inputs.edges(n)] },
  { name: 'regression', size: 2e6, warmRuns: 2, plainLoops: true },
  { name: 'logs', size: 3e6, warmRuns: 2, inputs: (n) => [inputs.logLines(n)], plainLoops: true },
];

export const mainWorkloads: Workload[] = [
  ...dataWorkloads,
  { name: 'start-up', size: 1000, warmRuns: 0, processes: 2, fixedSize: true },
  { name: 'tasks', size: 10_000, warmRuns: 2 },
];

/** Other programs of the same kinds. They show whether tuning for the main ones carried over, so look at them last. */
export const variants: Workload[] = [
  { name: 'tuple-keys', size: 8e6, warmRuns: 1 },
  { name: 'object-values', size: 4e6, warmRuns: 2, inputs: (n) => [inputs.orders(n)] },
  { name: 'groups', size: 4e6, warmRuns: 2, inputs: (n) => [inputs.orders(n)] },
  { name: 'unicode', size: 24e6, warmRuns: 1, inputs: (n) => [inputs.unicodeText(n)] },
  { name: 'skewed-join', size: 4e6, warmRuns: 2, inputs: (n) => [inputs.orders(n, true), inputs.customers(n)] },
  { name: 'vectors', size: 1e6, warmRuns: 2 },
];

/** The workloads that shuffle most, which also run on executor processes. */
export const clusterWorkloads = dataWorkloads.slice(0, 5);

export const cacheWorkloads: Workload[] = ['query-files', 'query-cache'].map((name) => ({
  name,
  size: 3e6,
  warmRuns: 2,
  inputs: (n) => [inputs.logLines(n)],
}));

export const keyOperations = ['reduce', 'group', 'join', 'sort'];
export const keyShapes = ['number', 'string', 'tuple', 'object'];

/** One job for each wide operation and shape of key. Objects have no natural order to sort by. */
export const keyWorkloads: Workload[] = keyOperations
  .flatMap((operation) => keyShapes.map((shape) => `${operation}:${shape}`))
  .filter((name) => name !== 'sort:object')
  .map((name) => ({ name, size: name.startsWith('reduce') ? 6e6 : 2e6, warmRuns: 1 }));
