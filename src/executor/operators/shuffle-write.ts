import { programClasses } from '../../closure/program-classes.js';
import { ArgumentError } from '../../config/errors.js';
import type { Work } from '../../data/batch.js';
import { describe } from '../../data/describe.js';
import type { Comparator } from '../../data/order.js';
import type { Router } from '../../plan/op.js';
import { hashPartition, type Partitioner } from '../../plan/partitioner.js';
import type { StageCode } from '../../plan/stage.js';
import { BucketWriter } from '../../shuffle/bucket-writer.js';
import { mapFilePath, writeIndex } from '../../shuffle/map-output.js';
import type { Pipeline } from '../pipeline.js';
import type { Success } from '../protocol.js';
import type { Scope } from '../scope.js';
import { restoreCombiner } from './combine.js';
import { MapSideTable } from './map-side-table.js';
import { rangeRoute } from './range-route.js';
import { dealInto, type Route } from './spill.js';

/** Writes a map task's data file and index. */
export function* writeShuffle(
  scope: Scope,
  input: Pipeline,
  writes: NonNullable<StageCode['writes']>,
): Work<Success['output']> {
  const { task } = scope;
  const file = { taskId: task.spec.taskId, dir: task.dir };
  const pathOf = (kind: 'data' | 'index'): string => mapFilePath(task.thread.setup.dirs, writes.shuffleId, file, kind);
  const memory = task.memoryFor(task.stage.code.nodes.at(-1)!.holders + 1);
  const writer = new BucketWriter(pathOf('data'), writes.numPartitions, memory, programClasses);
  const route = routeOf(scope, writes.router, writes.numPartitions);
  try {
    if (writes.combiner) {
      const functions = restoreCombiner(scope, writes.combiner);
      const table = new MapSideTable(task, memory, functions, writer, route, writes.router.kind === 'hash');
      yield* table.fill(input);
      table.emptyInto(writer, route);
    } else {
      yield* input.drain(dealInto(writer, route, writes.router.kind));
    }
    writer.finish();
    const present = writeIndex(pathOf('index'), writer, file.taskId);
    task.metrics.shuffleWriteBytes = writer.bytes;
    task.metrics.shuffleWriteRecords = writer.records;
    return { ...file, present, bytes: writer.bytes, digest: writer.digest };
  } catch (error) {
    writer.remove();
    throw error;
  }
}

function routeOf(scope: Scope, router: Router, numPartitions: number): Route {
  if (router.kind === 'hash') return (key) => hashPartition(key, numPartitions);
  if (router.kind === 'range') {
    const bounds = scope.restore<unknown[]>(router.bounds);
    return rangeRoute(bounds, scope.restoreIfAny<Comparator>(router.compare), router.ascending);
  }
  const partitioner = scope.restore<Partitioner>(router.partitioner);
  return (key) => {
    const partition = partitioner.getPartition(key);
    if (Number.isInteger(partition) && partition >= 0 && partition < numPartitions) return partition | 0;
    throw new ArgumentError(
      `A partitioner's getPartition gave ${describe(partition)} for the key ${describe(key)}. It must give a whole number from 0 to ${numPartitions - 1}.`,
    );
  };
}
