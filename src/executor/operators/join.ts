import { Pairs, type Stream } from '../../data/batch.js';
import { LOOKUP_BATCH } from '../../data/key-words.js';
import type { OpOf } from '../../plan/op.js';
import type { BucketWriter } from '../../shuffle/bucket-writer.js';
import { Pipeline } from '../pipeline.js';
import type { Step, Template } from '../steps.js';
import type { Task } from '../task.js';
import { GroupTable } from './group-table.js';
import { dealInto, SPILL_BUCKETS, spillRoute } from './spill.js';

// A hash join. One side is built into a table, and the other streams past it through a step that is fused with what
// follows. If the table does not fit, both sides are dealt into buckets, and the smaller side of each is built.

const MAX_LEVEL = 3;

/** What the fused step reads: for each pair of the batch at hand, its stretch of the built values. */
class Probe {
  from = new Int32Array(0);
  to = new Int32Array(0);
  row = 0;
  values: unknown[] = [];
  builtLeft = false;
}

/** A stretch from -1 to 0 gives one pair with nothing on the built side. */
function probeTemplate(isOuter: boolean): Template {
  return ({ state, local, split, next }) =>
    split(
      (key, value) => `const ${local}row = ${state}.row++, ${local}end = ${state}.to[${local}row];
        for (let ${local}at = ${state}.from[${local}row]; ${local}at < ${local}end; ${local}at++) {
          const ${local}built = ${isOuter ? `${local}at < 0 ? undefined :` : ''} ${state}.values[${local}at];
          const ${local} = [${state}.builtLeft ? ${local}built : ${value}, ${state}.builtLeft ? ${value} : ${local}built];
          ${next(key, local)}
        }`,
    );
}

const asPairs: Step = { template: ({ split, next }) => split(next), state: undefined };

export function join(task: Task, memory: number, op: OpOf<'join'>, inputs: Pipeline[]): Pipeline {
  const joiner = new Joiner(task, memory, [op.keepLeft, op.keepRight]);
  const probe = { template: probeTemplate(op.keepLeft || op.keepRight), state: joiner.probe };
  return new Pipeline(task, joiner.run(inputs, op.built!, 0)).add(probe);
}

/** Gives the batches to stream past the probe. `built` is 0 for the left side and 1 for the right. */
class Joiner {
  readonly probe = new Probe();

  constructor(
    private readonly task: Task,
    private readonly memory: number,
    private readonly keeps: boolean[],
  ) {}

  *run(inputs: Pipeline[], built: number, level: number): Stream {
    const { task } = this;
    const route = spillRoute(level);
    let spills: BucketWriter[] | undefined;
    const spillBuilt = (): void => {
      spills ??= inputs.map(() => task.newSpill(SPILL_BUCKETS));
      rows.spillRows(spills[built], route);
      rows.clear();
    };
    const rows = new GroupTable(task, this.memory, spillBuilt);
    yield* rows.fill(inputs[built]);
    if (!spills) return yield* this.pass(rows, built, inputs[1 - built].stream(), true);

    spillBuilt();
    yield* inputs[1 - built].drain(dealInto(spills[1 - built], route));
    for (const spill of spills) spill.finish();
    for (let bucket = 0; bucket < SPILL_BUCKETS; bucket++) {
      const [left, right] = spills.map((spill) => spill.bytesIn(bucket) + 64 * spill.counts[bucket]);
      const smaller = left < right ? 0 : 1;
      if (left + right === 0) continue;
      if (level === MAX_LEVEL) yield* this.runInChunks(spills, bucket, smaller);
      else
        yield* this.run(
          spills.map((spill) => new Pipeline(task, spill.read(bucket))),
          smaller,
          level + 1,
        );
    }
    for (const spill of spills) spill.remove();
  }

  /** For a key that is too large on both sides: the streamed side is read again for each piece of the built one. */
  private *runInChunks(spills: BucketWriter[], bucket: number, built: number): Stream {
    const rows = new GroupTable(this.task, this.memory, () => {});
    for (const batch of spills[built].read(bucket)) {
      yield* rows.fill(new Pipeline(this.task, [batch]));
      if (rows.bytes > this.memory) yield* this.pass(rows, built, spills[1 - built].read(bucket), false);
    }
    yield* this.pass(rows, built, spills[1 - built].read(bucket), true);
  }

  /** The table keeps its keys from pass to pass, so by the last it knows which streamed keys match nothing at all. */
  private *pass(rows: GroupTable, built: number, streamed: Stream, isLast: boolean): Stream {
    const { probe, task } = this;
    const { table } = rows;
    const { starts, values } = rows.grouped();
    const matched = new Uint8Array(this.keeps[built] ? table.size : 0);
    const unmatchedFrom = isLast && this.keeps[1 - built] ? -1 : 0;
    const lookedUp = (pairs: Pairs): Pairs => {
      if (pairs.length > probe.to.length)
        [probe.from, probe.to] = [new Int32Array(2 * pairs.length), new Int32Array(2 * pairs.length)];
      table.lookUp(pairs.keys, pairs.length, probe.to, false);
      table.touched = findStretches(probe, pairs.length, starts, matched, unmatchedFrom);
      return pairs;
    };
    Object.assign(probe, { values, builtLeft: built === 0 });
    rows.clear(true);
    for (const item of streamed) {
      if (item instanceof Promise) yield item;
      else
        for (const pairs of item instanceof Pairs ? [item] : new Pipeline(task, [item]).add(asPairs).stream())
          yield lookedUp(pairs as Pairs);
    }
    // A built key that nothing matched is streamed past with no value, which pairs it with `undefined`.
    for (let from = 0; from < matched.length; from += LOOKUP_BATCH) {
      const keys = table.keys.slice(from, from + LOOKUP_BATCH).filter((_, index) => matched[from + index] === 0);
      yield lookedUp(new Pairs(keys, new Array(keys.length).fill(undefined)));
    }
    probe.values = [];
    if (isLast) table.release();
  }
}

/** Turns the slots in `probe.to` into stretches, and touches their values, as `KeyTable` does. */
function findStretches(
  probe: Probe,
  count: number,
  starts: Int32Array,
  matched: Uint8Array,
  unmatchedFrom: number,
): number {
  const { from, to, values } = probe;
  for (let i = 0; i < count; i++) {
    const slot = to[i];
    from[i] = slot < 0 ? unmatchedFrom : starts[slot];
    to[i] = slot < 0 ? 0 : starts[slot + 1];
    if (slot >= 0 && slot < matched.length) matched[slot] = 1;
  }
  let touched = 0;
  for (let i = 0; i < count; i++) if (to[i] > from[i] && from[i] >= 0 && typeof values[from[i]] === 'string') touched++;
  probe.row = 0;
  return touched;
}
