import { recordClasses } from '../closure/capture.js';
import { ValueError } from '../config/errors.js';
import { encodeFrames } from '../data/batch-codec.js';
import type { ClassTable } from '../data/classes.js';
import { packValue } from '../data/values.js';
import type { InputFormat, InputSplit } from '../io/formats.js';
import type { Baggage } from '../plan/baggage.js';
import { type Definition, PlanNode } from '../plan/node.js';
import { sliceStart } from '../plan/op.js';
import { check, checkPartitions, isAsync } from './checks.js';
import { during, origin, ship } from './origin.js';
import type { Session } from './session.js';

function defined(definition: Definition): PlanNode {
  return new PlanNode(origin(), [], { now: () => definition });
}

/** Encodes the program's data now, and says which call a value that cannot travel was given to. */
export function encodeData<T>(encode: (classes: ClassTable) => T): { encoded: T; baggage: Baggage } {
  const { table, classes } = recordClasses();
  try {
    return { encoded: encode(table), baggage: { classes, handles: [] } };
  } catch (error) {
    if (error instanceof ValueError) error.message = `${origin().operation} at ${origin().callSite}: ${error.message}`;
    throw error;
  }
}

export function slicesNode(items: Iterable<unknown>, slices: number): PlanNode {
  check(Symbol.iterator in Object(items), 'an array or another iterable', items);
  checkPartitions(slices);
  const records = Array.isArray(items) && items.constructor === Array ? items : Array.from(items);
  const { encoded: splits, baggage } = encodeData((classes) =>
    Array.from({ length: slices }, (_, slice) => {
      const part = records.slice(
        sliceStart(slice, records.length, slices),
        sliceStart(slice + 1, records.length, slices),
      );
      return { data: [...encodeFrames(part, classes)] };
    }),
  );
  return defined({ op: { kind: 'slices' }, numPartitions: slices, splits, baggage: [baggage] });
}

export function rangeNode(start: number, end: number, step: number, slices: number): PlanNode {
  for (const bound of [start, end, step]) check(Number.isSafeInteger(bound), 'whole numbers within 2^53', bound);
  check(step !== 0, 'a step other than 0', step);
  check(Number.isSafeInteger(end - start), 'a span within 2^53', end - start);
  checkPartitions(slices);
  return defined({
    op: { kind: 'range', start, step, count: Math.max(0, Math.ceil((end - start) / step)) },
    numPartitions: slices,
  });
}

export function emptyNode(): PlanNode {
  return defined({ op: { kind: 'gather', groups: [] }, numPartitions: 0 });
}

export function inputNode(session: Session, format: InputFormat<unknown, object>, minPartitions: number): PlanNode {
  check(
    typeof format?.splits === 'function' && typeof format.read === 'function',
    'a format with splits and read methods',
    format,
  );
  checkPartitions(minPartitions);
  const shipped = ship(format, 'the format');
  const made = origin();
  const later = async (): Promise<Definition> => {
    const listed: InputSplit[] = await format.splits(session.formatJob(minPartitions));
    const { encoded: splits, baggage } = during(made, () => {
      check(Array.isArray(listed), 'a format whose splits gives an array', listed);
      return encodeData((classes) =>
        listed.map((split) => ({ data: [packValue(split, classes)], hosts: split?.hosts })),
      );
    });
    const op = { kind: 'input', format: shipped.payload, isAsync: isAsync(format.read) } as const;
    return { op, numPartitions: splits.length, splits, baggage: [shipped, baggage] };
  };
  return new PlanNode(made, [], { later }).carrying([shipped]);
}

/** Parents that share a partitioner keep it. Otherwise their partitions follow each other. */
export function unionNode(parents: PlanNode[]): PlanNode {
  const sharedBy = (nodes: PlanNode[]): Definition['partitioner'] => {
    const partitioner = nodes[0]?.partitioner;
    return partitioner && nodes.every((node) => node.partitioner && partitioner.equals(node.partitioner))
      ? partitioner
      : undefined;
  };
  const now = (): Definition => {
    const filled = parents.filter((parent) => parent.numPartitions > 0);
    const partitioner = sharedBy(filled);
    if (partitioner) {
      const { numPartitions } = filled[0];
      const groups = Array.from({ length: numPartitions }, (_, partition) =>
        filled.map((_, parent): [number, number] => [parent, partition]),
      );
      return { op: { kind: 'gather', groups }, numPartitions, partitioner, parents: filled };
    }
    let numPartitions = 0;
    const starts = filled.map((parent) => (numPartitions += parent.numPartitions) - parent.numPartitions);
    return { op: { kind: 'union', starts }, numPartitions, parents: filled };
  };
  return new PlanNode(origin(), parents, { now }, sharedBy(parents));
}
