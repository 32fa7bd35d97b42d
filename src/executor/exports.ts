// The public names that work inside a task as well as on the driver.
export * from '../config/errors.js';
export { HashPartitioner, Partitioner } from '../plan/partitioner.js';
export { StorageLevel } from '../plan/storage-level.js';
export { StatCounter } from './algorithms/stat-counter.js';
export { AccumulatorV2 } from './shared/accumulator.js';
export { Broadcast } from './shared/broadcast.js';
export {
  Accumulator,
  type AccumulatorParam,
  CollectionAccumulator,
  DoubleAccumulator,
  LongAccumulator,
} from './shared/built-in-accumulators.js';
export { type PerThread, perThread } from './shared/per-thread.js';
export { SparkFiles } from './shared/spark-files.js';
export { TaskContext } from './shared/task-context.js';
