import { programClasses } from '../closure/program-classes.js';
import { ClusterError } from '../config/errors.js';
import type { Stream } from '../data/batch.js';
import { decodeChunks } from '../data/batch-codec.js';
import { inputsOf, type OpOf, sliceStart } from '../plan/op.js';
import { blockId, type NodeSpec } from '../plan/stage.js';
import { readThroughCache } from './operators/cache.js';
import { combine, restoreCombiner } from './operators/combine.js';
import { readInput, writeOutput } from './operators/formats.js';
import { group } from './operators/group.js';
import { join } from './operators/join.js';
import { cartesian, mapAsyncBatches, mapPartitions } from './operators/partitions.js';
import { readShuffle } from './operators/shuffle-read.js';
import { sort } from './operators/sort.js';
import { Pipeline } from './pipeline.js';
import type { Scope } from './scope.js';
import { type Step, templates } from './steps.js';

const RANGE_BATCH = 4096;
const freeze: Step = { template: templates.freeze, state: undefined };

/** A partition of a node in the stage's table. Nothing is read until the pipeline is. */
export function compute(scope: Scope, index: number, partition: number): Pipeline {
  const { task } = scope;
  const node = task.stage.code.nodes[index];
  const pipeline = node.storage
    ? new Pipeline(
        task,
        readThroughCache(scope, node, partition, (inner) => computeOp(inner, node, partition).stream()),
      )
    : computeOp(scope, node, partition);
  const isGivenAway = node.storage || node.op.kind === 'step' || node.op.kind === 'partitions';
  return task.thread.freezes && isGivenAway ? pipeline.add(freeze) : pipeline;
}

function computeOp(scope: Scope, node: NodeSpec, partition: number): Pipeline {
  const { task } = scope;
  const { op } = node;
  const memory = task.memoryFor(node.holders);
  const parent = (position = 0, index = partition): Pipeline => compute(scope, node.parents[position], index);
  const parents = (): Pipeline[] => inputsOf(op, partition, node.parents).map((input) => parent(...input));
  const from = (source: Stream): Pipeline => new Pipeline(task, source);
  const split = (): Uint8Array[] => task.spec.splits[blockId({ rddId: node.id, partition })];
  switch (op.kind) {
    case 'slices':
      return from(decodeChunks(split(), programClasses));
    case 'range':
      return from(range(op, partition, node.numPartitions));
    case 'input':
      return from(readInput(scope, op, split(), partition));
    case 'truncated':
      throw new ClusterError(
        `Partition ${partition} of RDD ${node.id} was lost, and localCheckpoint cut the lineage that made it. Use checkpoint, which survives the loss of an executor.`,
      );
    case 'step': {
      const fn = scope.restore<(argument: unknown) => unknown>(op.fn);
      return parent().add({
        template: templates[op.step],
        state: op.perPartition ? fn(partition) : fn,
        shape: op.fn.shape,
      });
    }
    case 'pick':
      return parent().add({ template: templates[op.side], state: undefined });
    case 'limit':
      return parent().add({ template: templates.limit, state: { left: op.count } });
    case 'count':
      return from(count(parent()));
    case 'fold':
      return from(fold(scope, op, parent(), partition));
    case 'partitions':
      return from(mapPartitions(scope, op, parents(), partition));
    case 'async':
      return from(mapAsyncBatches(scope, op, parent()));
    case 'union':
      return parents()[0];
    case 'gather':
      return op.groups[partition].length === 1
        ? parents()[0]
        : from(concatenate(op.groups[partition], parent, task.stage.mayPause(node)));
    case 'cartesian':
      return from(cartesian(task, parents()));
    case 'shuffle':
      return from(readShuffle(task, op.shuffleId, partition));
    case 'combine':
      return from(combine(task, memory, parent(), restoreCombiner(scope, op.combiner)));
    case 'group':
      return group(scope, memory, op, parents());
    case 'join':
      return join(task, memory, op, parents());
    case 'sort':
      return from(sort(task, memory, parent(), op.ascending, scope.restoreIfAny(op.compare)));
    case 'output':
      return from(writeOutput(scope, op, parent(), partition));
  }
}

function* range({ start, step, count }: OpOf<'range'>, partition: number, partitions: number): Stream {
  const end = sliceStart(partition + 1, count, partitions);
  for (let at = sliceStart(partition, count, partitions); at < end; at += RANGE_BATCH) {
    yield sequence(start, step, at, Math.min(RANGE_BATCH, end - at));
  }
}

function sequence(start: number, step: number, from: number, length: number): number[] {
  const numbers = new Array<number>(length);
  for (let i = 0; i < length; i++) numbers[i] = start + (from + i) * step;
  return numbers;
}

function* concatenate(
  inputs: [number, number][],
  open: (parent: number, partition: number) => Pipeline,
  mayPause: boolean,
): Stream {
  // A later input may pause though the first does not, and a synchronous reader must know that from the start.
  if (mayPause) yield Promise.resolve();
  for (const input of inputs) yield* open(...input).stream();
}

function* count(input: Pipeline): Stream {
  const state = { count: 0 };
  yield* input.drain({ template: templates.count, state });
  yield [state.count];
}

function* fold(scope: Scope, op: OpOf<'fold'>, input: Pipeline, partition: number): Stream {
  const start = scope.restoreIfAny<(partition: number) => unknown>(op.start);
  // In an array, a running number is changed in place, not boxed anew for each record.
  const state = { isEmpty: !start, total: Array.of(start ? start(partition) : 0), add: scope.restore(op.add) };
  yield* input.drain({ template: templates.fold, state, shape: op.add.shape });
  const finish = scope.restoreIfAny<(total: unknown) => unknown>(op.finish);
  if (!state.isEmpty) yield finish ? [finish(state.total[0])] : state.total;
}
