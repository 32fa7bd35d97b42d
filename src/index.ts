import './executor/library.js';

export type { FutureAction } from './api/action.js';
export { SparkConf } from './api/conf.js';
export { SparkContext, type SparkContextOptions } from './api/context.js';
export { type SparkAppHandle, type SparkAppListener, type SparkAppState, SparkLauncher } from './api/launcher.js';
export { RangePartitioner } from './api/range-partitioner.js';
export { RDD } from './api/rdd/rdd.js';
export * from './executor/exports.js';
export type * from './io/formats.js';
export type * from './io/options.js';
export type { SparkEvent } from './monitor/events.js';
export type { SparkListener, StatusTracker } from './monitor/monitor.js';
