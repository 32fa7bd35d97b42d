import { Pairs, type Stream } from '../../data/batch.js';
import { KeyTable } from '../../data/key-table.js';
import { recordsUntilCheck, sizeOf, sizeOfItems } from '../../data/size.js';
import type { Combiner } from '../../plan/op.js';
import type { BucketWriter } from '../../shuffle/bucket-writer.js';
import { Pipeline } from '../pipeline.js';
import type { Scope } from '../scope.js';
import { call, type Step, type Template } from '../steps.js';
import type { Task } from '../task.js';
import { MAX_SPILL_LEVEL, type Route, SPILL_BUCKETS, spillRoute, tooLarge } from './spill.js';

type Merge = (combined: unknown, value: unknown) => unknown;

interface CombineFunctions {
  create?: (value: unknown) => unknown;
  add: Merge;
  merge: Merge;
  shape: string;
}

const OUTPUT_BATCH = 2048;

export function restoreCombiner(scope: Scope, { create, add, merge }: Combiner): CombineFunctions {
  const adder = scope.restore<Merge>(add);
  return {
    create: scope.restoreIfAny(create),
    add: adder,
    merge: scope.restoreIfAny(merge) ?? adder,
    shape: add.shape + (create?.shape ?? ''),
  };
}

const combineInto: Template = ({ state, local, split }) =>
  split(
    (key, value) => `const ${local}slot = ${state}.table.slotOf(${key}, true), ${local}values = ${state}.values;
      if (${local}slot < ${local}values.length) {
        ${call(local, `(0, ${state}.add)(${local}values[${local}slot], ${value})`)}
        ${local}values[${local}slot] = ${local};
      } else {
        const ${local}first = typeof ${value} === 'number' ? ${value} : detach(${value});
        ${local}values.push(${state}.create === undefined ? ${local}first : (0, ${state}.create)(${local}first));
      }
      if (--${state}.countdown === 0) ${state}.check(${local}slot);`,
  );

/** One combined value for each key. */
export class CombineTable {
  table = new KeyTable();
  values: unknown[] = Array.of();
  countdown = 1;
  readonly create: CombineFunctions['create'];
  readonly add: Merge;
  readonly sink: Step;
  private recordsAtCheck = 1;

  constructor(
    private readonly task: Task,
    functions: CombineFunctions,
    private readonly onFull: (bytes: number) => void,
  ) {
    this.create = functions.create;
    this.add = functions.add;
    this.sink = { template: combineInto, state: this, shape: functions.shape };
  }

  /** Values grow as records are added, and a sample would miss one hot key, so the one just used is measured too. */
  check(slot: number): void {
    const { task } = this;
    const bytes = this.table.bytes + Math.max(sizeOfItems(this.values, 16), sizeOf(this.values.at(slot)));
    task.noteMemory(bytes);
    task.poll();
    if (bytes > task.memory) this.onFull(bytes);
    this.countdown = this.values.length === 0 ? 1 : recordsUntilCheck(this.recordsAtCheck, bytes, task.memory);
    this.recordsAtCheck += this.countdown;
  }

  emptyInto(writer: BucketWriter, route: Route): void {
    const { values } = this;
    const { keys } = this.table;
    this.table = new KeyTable();
    this.values = Array.of();
    this.recordsAtCheck = 0;
    for (let slot = 0; slot < keys.length; slot++) {
      const key = keys.at(slot);
      writer.add(route(key), key, values.at(slot));
    }
  }
}

export function* combine(task: Task, input: Pipeline, functions: CombineFunctions, level = 0): Stream {
  let spill: BucketWriter | undefined;
  const route = spillRoute(level);
  const combined = new CombineTable(task, functions, (bytes) => {
    const { keys } = combined.table;
    const limit = task.thread.memory.valueBytes;
    if (keys.length > 1 && level < MAX_SPILL_LEVEL) combined.emptyInto((spill ??= task.newSpill(SPILL_BUCKETS)), route);
    else if (bytes > limit)
      throw tooLarge('combined value', keys[0], limit, 'Keep less in it, stream the values with mapGroups');
  });
  yield* input.drain(combined.sink);
  if (!spill) {
    const { table, values } = combined;
    for (let at = 0; at < values.length; at += OUTPUT_BATCH) {
      yield new Pairs(table.keys.slice(at, at + OUTPUT_BATCH), values.slice(at, at + OUTPUT_BATCH));
    }
    return;
  }
  combined.emptyInto(spill, route);
  spill.finish();
  const merging = { add: functions.merge, merge: functions.merge, shape: `${functions.shape} spilled` };
  for (let bucket = 0; bucket < SPILL_BUCKETS; bucket++) {
    if (spill.counts[bucket] > 0) yield* combine(task, new Pipeline(task, spill.read(bucket)), merging, level + 1);
  }
  spill.remove();
}
