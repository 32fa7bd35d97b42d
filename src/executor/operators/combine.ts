import { Pairs, type Stream } from '../../data/batch.js';
import { compiled } from '../../data/compiled.js';
import { CACHED_KEYS } from '../../data/key-table.js';
import { sizeOf, sizeOfItems } from '../../data/size.js';
import type { Combiner } from '../../plan/op.js';
import type { BucketWriter } from '../../shuffle/bucket-writer.js';
import { Pipeline } from '../pipeline.js';
import type { Scope } from '../scope.js';
import { call, helpers } from '../steps.js';
import type { Task } from '../task.js';
import { KeyedSink } from './keyed-sink.js';
import { MAX_SPILL_LEVEL, type Route, SPILL_BUCKETS, spillRoute, tooLarge } from './spill.js';

type Merge = (combined: unknown, value: unknown) => unknown;

export interface CombineFunctions {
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

type MergeBatch = (
  combined: unknown[],
  slots: Int32Array,
  values: unknown[],
  count: number,
  touches: boolean,
) => number;

/** Compiled for each pair of functions, so that V8 inlines them. It touches the values first, as `KeyTable` does. */
function compileMerge({ create, add, shape }: CombineFunctions): MergeBatch {
  const source = `({ detach, notSync }, create, add) => function (combined, slots, values, count, touches) {
    ${JSON.stringify(shape)};
    let touched = 0;
    for (let i = 0; touches && i < count; i++) if (slots[i] < combined.length && combined[slots[i]]) touched++;
    for (let i = 0; i < count; i++) {
      const slot = slots[i], value = values[i];
      if (slot < combined.length) {
        ${call('merged', 'add(combined[slot], value)')}
        combined[slot] = merged;
      } else {
        const first = typeof value === 'number' ? value : detach(value);
        combined.push(${create ? 'create(first)' : 'first'});
      }
    }
    return touched;
  }`;
  return compiled<(...given: unknown[]) => MergeBatch>(source)(helpers, create, add);
}

/** One combined value for each key. */
export class CombineTable extends KeyedSink {
  values: unknown[] = Array.of();
  private readonly mergeBatch: MergeBatch;
  private lastSlot = 0;

  constructor(task: Task, memory: number, functions: CombineFunctions, onFull: (bytes: number) => void) {
    super(task, memory, onFull);
    this.mergeBatch = compileMerge(functions);
  }

  /** Values grow as records are added, and a sample would miss one hot key, so the one just used is measured too. */
  override get bytes(): number {
    return this.table.bytes + Math.max(sizeOfItems(this.values, 16), sizeOf(this.values.at(this.lastSlot)));
  }

  emptyInto(writer: BucketWriter, route: Route): void {
    const { values } = this;
    const { keys } = this.table;
    this.forgetKeys();
    this.values = Array.of();
    for (let slot = 0; slot < keys.length; slot++) {
      const key = keys[slot];
      writer.add(route(key), key, values[slot]);
    }
  }

  protected override take(slots: Int32Array, values: unknown[], count: number): void {
    this.table.touched = this.mergeBatch(this.values, slots, values, count, this.values.length > CACHED_KEYS);
    this.lastSlot = slots[Math.max(0, count - 1)];
  }
}

export function* combine(task: Task, memory: number, input: Pipeline, functions: CombineFunctions, level = 0): Stream {
  let spill: BucketWriter | undefined;
  const route = spillRoute(level);
  const combined = new CombineTable(task, memory, functions, (bytes) => {
    const { keys } = combined.table;
    const limit = task.thread.memory.valueBytes;
    if (keys.length > 1 && level < MAX_SPILL_LEVEL) combined.emptyInto((spill ??= task.newSpill(SPILL_BUCKETS)), route);
    else if (bytes > limit)
      throw tooLarge('combined value', keys[0], limit, 'Keep less in it, stream the values with mapGroups');
  });
  yield* combined.fill(input);
  if (!spill) {
    const { table, values } = combined;
    table.release();
    for (let at = 0; at < values.length; at += OUTPUT_BATCH) {
      yield new Pairs(table.keys.slice(at, at + OUTPUT_BATCH), values.slice(at, at + OUTPUT_BATCH));
    }
    return;
  }
  combined.emptyInto(spill, route);
  spill.finish();
  const merging = { add: functions.merge, merge: functions.merge, shape: `${functions.shape} spilled` };
  for (let bucket = 0; bucket < SPILL_BUCKETS; bucket++) {
    if (spill.counts[bucket] > 0)
      yield* combine(task, memory, new Pipeline(task, spill.read(bucket)), merging, level + 1);
  }
  spill.remove();
}
