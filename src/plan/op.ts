import type { Payload } from '../closure/capture.js';

export type StepName = 'map' | 'filter' | 'flatMap' | 'mapValues' | 'flatMapValues';

export type Router =
  | { kind: 'hash' }
  | { kind: 'range'; bounds: Payload; compare?: Payload; ascending: boolean }
  | { kind: 'custom'; partitioner: Payload };

/** Without `create`, a key's first value is its combiner. Without `merge`, `add` merges combiners too. */
export interface Combiner {
  create?: Payload;
  add: Payload;
  merge?: Payload;
}

/** How a node makes a partition from its parents', as plain data. The whole API is sugar over these. */
export type Op =
  /** Reads the split that comes with the task, as frames. */
  | { kind: 'slices' }
  | { kind: 'range'; start: number; step: number; count: number }
  | { kind: 'input'; format: Payload; isAsync: boolean }
  /** Stands where `localCheckpoint` cut the lineage; it is reached only if the block is gone. */
  | { kind: 'truncated' }
  /** Fused with its neighbours. With `perPartition`, `fn` takes the partition's index and gives the function. */
  | { kind: 'step'; step: StepName; fn: Payload; perPartition?: boolean }
  | { kind: 'pick'; side: 'keys' | 'values' }
  | { kind: 'limit'; count: number }
  | { kind: 'count' }
  /** Gives one record. `start` takes the partition's index; without it the first record starts, if there is one. */
  | { kind: 'fold'; start?: Payload; add: Payload; finish?: Payload }
  /** `fn` takes the index and an iterable for each parent. */
  | { kind: 'partitions'; fn: Payload; isAsync: boolean }
  /** `fn` turns an async iterable of arrays into another. */
  | { kind: 'async'; fn: Payload }
  /** Each partition is a list of `[parent, partition]`, one after the other. */
  | { kind: 'gather'; groups: [number, number][][] }
  /** The parents' partitions in a row. `starts` has the first of each. */
  | { kind: 'union'; starts: number[] }
  | { kind: 'cartesian'; rightPartitions: number }
  /** A stage boundary. It gives the pairs that were routed to the partition, in the order of their map tasks. */
  | { kind: 'shuffle'; shuffleId: number; router: Router; combiner?: Combiner }
  | { kind: 'combine'; combiner: Combiner }
  /** Gives each key with an array for each parent, or one bare array, or what `fn` makes of its values. */
  | { kind: 'group'; as: 'cogroup' | 'array'; fn?: Payload }
  /** `built` is the parent that goes into a table. It decides the records' order, so it is chosen once and kept. */
  | { kind: 'join'; keepLeft: boolean; keepRight: boolean; built?: number }
  | { kind: 'sort'; ascending: boolean; compare?: Payload }
  /** Gives one record, the writer's receipt. */
  | { kind: 'output'; format: Payload; state: Payload };

export type OpOf<Kind extends Op['kind']> = Extract<Op, { kind: Kind }>;

/** The `[parent, partition]`s that a partition reads within its stage. */
export function inputsOf(op: Op, partition: number, parents: unknown[]): [number, number][] {
  if (op.kind === 'gather') return op.groups[partition];
  if (op.kind === 'union') {
    const parent = op.starts.findLastIndex((start) => start <= partition);
    return [[parent, partition - op.starts[parent]]];
  }
  if (op.kind !== 'cartesian') return parents.map((_, parent) => [parent, partition]);
  return [
    [0, Math.floor(partition / op.rightPartitions)],
    [1, partition % op.rightPartitions],
  ];
}

/** The first of `count` items that belongs to a slice. */
export function sliceStart(slice: number, count: number, slices: number): number {
  const product = slice * count;
  return product < 2 ** 53 ? Math.floor(product / slices) : Number((BigInt(slice) * BigInt(count)) / BigInt(slices));
}
