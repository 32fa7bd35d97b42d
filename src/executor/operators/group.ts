import { type Batch, Pairs, type Stream } from '../../data/batch.js';
import { keysEqual } from '../../data/keys.js';
import type { OpOf } from '../../plan/op.js';
import type { BucketWriter } from '../../shuffle/bucket-writer.js';
import { Pipeline } from '../pipeline.js';
import type { Scope } from '../scope.js';
import { call, type Template } from '../steps.js';
import type { Task } from '../task.js';
import { GroupTable } from './group-table.js';
import { MAX_SPILL_LEVEL, SPILL_BUCKETS, spillRoute, tooLarge } from './spill.js';

/** A key that dominates a full table gets a bucket to itself, which needs no further dealing. */
const HOT_BUCKET = SPILL_BUCKETS;
const BATCH_ROWS = 4096;

type Form = 'cogroup' | 'array' | 'iterable';

const mapGroup: Template = ({ state, local, split, next }) =>
  split((key, values) => call(local, `${state}(${key}, ${values})`) + next(key, local));

export function group(scope: Scope, memory: number, op: OpOf<'group'>, inputs: Pipeline[]): Pipeline {
  const groups = new Pipeline(scope.task, groupsOf(scope.task, memory, inputs, op.fn ? 'iterable' : op.as, 0));
  return op.fn ? groups.add({ template: mapGroup, state: scope.restore(op.fn), shape: op.fn.shape }) : groups;
}

function* groupsOf(task: Task, memory: number, inputs: Pipeline[], form: Form, level: number): Stream {
  const hashed = spillRoute(level);
  const route = (key: unknown): number => (hot && keysEqual(hot.key, key) ? HOT_BUCKET : hashed(key));
  let hot: { key: unknown } | undefined;
  let spills: BucketWriter[] | undefined;
  /** The row at which each input starts. */
  const firstRows: number[] = [];

  const spillAll = (): void => {
    if (!spills) {
      const slot = rows.dominantSlot();
      hot = slot === undefined ? undefined : { key: rows.table.keys[slot] };
      spills = inputs.map(() => task.newSpill(SPILL_BUCKETS + 1));
    }
    for (const [side, from] of firstRows.entries()) rows.spillRows(spills[side], route, from, firstRows[side + 1]);
    firstRows.fill(0);
    rows.clear();
  };
  const rows = new GroupTable(task, memory, (bytes) => {
    const limit = task.thread.memory.valueBytes;
    if (level < MAX_SPILL_LEVEL) spillAll();
    else if (bytes > limit)
      throw tooLarge('group', rows.table.keys[0], limit, 'Stream it with mapGroups, combine it with reduceByKey');
  });
  for (const input of inputs) {
    firstRows.push(rows.slots.length);
    yield* rows.fill(input);
  }
  if (!spills) return yield* emit(rows, firstRows, form);

  spillAll();
  for (const spill of spills) spill.finish();
  for (let bucket = 0; bucket <= HOT_BUCKET; bucket++) {
    if (spills.every((spill) => spill.counts[bucket] === 0)) continue;
    if (bucket === HOT_BUCKET && form === 'iterable') {
      yield new Pairs([hot!.key], [{ [Symbol.iterator]: () => valuesOf(task, spills![0].read(HOT_BUCKET)) }]);
      continue;
    }
    const parts = spills.map((spill) => new Pipeline(task, spill.read(bucket)));
    yield* groupsOf(task, memory, parts, form, bucket === HOT_BUCKET ? MAX_SPILL_LEVEL : level + 1);
  }
  // A function may have kept the hot key's iterable for a later step, so that file waits for the end of the task.
  if (!hot) for (const spill of spills) spill.remove();
}

function* emit(rows: GroupTable, firstRows: number[], form: Form): Generator<Pairs> {
  const { keys } = rows.table;
  const sides = firstRows.map((from, side) => rows.grouped(from, firstRows[side + 1]));
  rows.clear();
  const [{ starts, values }] = sides;
  for (let from = 0, slot = 0; from < keys.length; from = slot) {
    const groups: unknown[] = [];
    for (; slot < keys.length && slot - from + starts[slot] - starts[from] < BATCH_ROWS; slot++) {
      if (form !== 'cogroup') groups.push(values.slice(starts[slot], starts[slot + 1]));
      else groups.push(sides.map((side) => side.values.slice(side.starts[slot], side.starts[slot + 1])));
    }
    yield new Pairs(keys.slice(from, slot), groups);
  }
}

function* valuesOf(task: Task, batches: Iterable<Batch>): Generator<unknown> {
  for (const batch of batches) {
    task.poll();
    yield* (batch as Pairs).values;
  }
}
