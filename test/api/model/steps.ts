// Each operation twice: on an RDD of pairs, and on plain arrays.
import { HashPartitioner, StorageLevel } from 'firesteel';
import { add, ascending } from '../support/observe.js';
import { show, showKey } from './shapes.js';

type Pair = [unknown, unknown];

export interface Step {
  /** `other` is a second input, and `n` a number of partitions. */
  engine(rdd, other, n: number);
  model(parts: Pair[][], other: Pair[][], n: number): Pair[][];
  /** Where its records end up is not promised. */
  shuffles?: true;
  /** Its result depends on where the records are, so it cannot follow a step that shuffles. */
  positional?: true;
}

export const slices = <T>(items: T[], n: number): T[][] =>
  Array.from({ length: n }, (_, i) =>
    items.slice(Math.floor((i * items.length) / n), Math.floor(((i + 1) * items.length) / n)),
  );

function cogroup(left: Pair[], right: Pair[] = []): [key: unknown, left: unknown[], right: unknown[]][] {
  const groups = new Map();
  [left, right].forEach((pairs, side) => {
    for (const [key, value] of pairs) {
      const text = showKey(key);
      if (!groups.has(text)) groups.set(text, [key, [], []]);
      groups.get(text)[side + 1].push(value);
    }
  });
  return [...groups.values()];
}

const narrow = (engine, each): Step => ({ engine, model: (parts) => parts.map(each) });
const wide = (engine, whole): Step => ({
  engine,
  model: (parts, other) => [whole(parts.flat(), other.flat())],
  shuffles: true,
});
const byKey = (engine, combine) =>
  wide(engine, (pairs) => cogroup(pairs).map(([key, values]) => [key, combine(values)]));
const byCogroup = (engine, rows) =>
  wide(engine, (pairs, other) =>
    cogroup(pairs, other).flatMap(([key, left, right]) => rows(left, right).map((row) => [key, row])),
  );
const moved = (engine) => wide(engine, (pairs) => pairs);
const persisted = (level) =>
  narrow(
    (rdd) => rdd.filter(() => true).persist(StorageLevel[level]),
    (part) => part,
  );

// Functions for combining give the same result in any order.
const weight = (value) => show(value).length;
const later = (a, b) => (show(a) > show(b) ? a : b);
const inOrder = (values) =>
  [...values]
    .map((value) => [show(value), value])
    .sort((a, b) => ascending(a[0], b[0]))
    .map(([, value]) => value);
/** Sums of these pass 2^31 and become fractions, and stay exact. */
const amount = (value) => [1, 2 ** 30, -0.5][weight(value) % 3];
const append = (list, value) => (list.push(value), list);

/** Joins are of at most a few values for each key, or chains of them would grow without bound. */
function join(method, keepLeft, keepRight): Step {
  const orAbsent = (values, keep) => (values.length === 0 && keep ? [undefined] : values);
  const few = (values) => inOrder(values).slice(0, 2);
  return byCogroup(
    (rdd, other, n) => rdd[method](other.groupByKey(2).flatMapValues(few), n),
    (left, right) => orAbsent(left, keepRight).flatMap((a) => orAbsent(few(right), keepLeft).map((b) => [a, b])),
  );
}

const repeat = (value) => Array(weight(value) % 3).fill(value);
const swap = ([key, value]) => [value, showKey(key)];
const coarse = ([key, value]) => [weight(value) % 5, [showKey(key), value]];
const odd = ([, value]) => weight(value) % 2 === 1;
const keysOf = (rdd) => rdd.map(([key]) => [key, 0]);

export const steps: Record<string, Step> = {
  swap: narrow(
    (rdd) => rdd.map(swap),
    (part) => part.map(swap),
  ),
  coarse: narrow(
    (rdd) => rdd.map(coarse),
    (part) => part.map(coarse),
  ),
  filter: narrow(
    (rdd) => rdd.filter(odd),
    (part) => part.filter(odd),
  ),
  mapAsync: narrow(
    (rdd) => rdd.mapAsync(async (pair) => pair, { concurrency: 3 }),
    (part) => part,
  ),
  mapValues: narrow(
    (rdd) => rdd.mapValues((value) => ({ value })),
    (part) => part.map(([key, value]) => [key, { value }]),
  ),
  flatMap: narrow(
    (rdd) => rdd.flatMap((pair) => repeat(pair[1]).fill(pair)),
    (part) => part.flatMap((pair) => repeat(pair[1]).fill(pair)),
  ),
  flatMapValues: narrow(
    (rdd) => rdd.flatMapValues(repeat),
    (part) => part.flatMap((pair) => repeat(pair[1]).fill(pair)),
  ),
  mapPartitions: narrow(
    (rdd) => rdd.mapPartitions((pairs) => [...pairs].reverse()),
    (part) => part.toReversed(),
  ),
  glom: narrow(
    (rdd) => rdd.glom().flatMap((part) => part),
    (part) => part,
  ),
  cache: persisted('MEMORY_ONLY'),
  cacheSerialized: persisted('MEMORY_AND_DISK_SER'),
  cacheOnDisk: persisted('DISK_ONLY_2'),
  union: { engine: (rdd, other) => rdd.union(other), model: (parts, other) => [...parts, ...other] },
  coalesce: {
    engine: (rdd, _, n) => rdd.coalesce(n),
    model: (parts, _, n) => slices(parts, Math.min(n, parts.length)).map((group) => group.flat()),
  },
  zip: {
    engine: (rdd) => rdd.keys().zip(rdd.values()),
    model: (parts) => parts,
    positional: true,
  },
  zipWithIndex: {
    engine: (rdd) => rdd.keys().zipWithIndex(),
    model: (parts) =>
      parts.map((part, k) => {
        const before = parts.slice(0, k).flat().length;
        return part.map(([key], i) => [key, before + i]);
      }),
    positional: true,
  },
  zipWithUniqueId: {
    engine: (rdd) => rdd.keys().zipWithUniqueId(),
    model: (parts) => parts.map((part, k) => part.map(([key], i) => [key, i * parts.length + k])),
    positional: true,
  },

  repartition: moved((rdd, _, n) => rdd.repartition(n)),
  partitionBy: moved((rdd, _, n) => rdd.partitionBy(new HashPartitioner(n))),
  sortBy: moved((rdd, _, n) => rdd.sortBy(([key]) => showKey(key), true, n)),
  sum: byKey(
    (rdd, _, n) => rdd.mapValues(amount).reduceByKey(add, n),
    (values) => values.map(amount).reduce(add),
  ),
  reduceByKey: byKey(
    (rdd, _, n) => rdd.reduceByKey(later, n),
    (values) => values.reduce(later),
  ),
  aggregateByKey: byKey(
    (rdd, _, n) => rdd.aggregateByKey([], append, (a, b) => b.reduce(append, a), n).mapValues(inOrder),
    inOrder,
  ),
  groupByKey: byKey((rdd, _, n) => rdd.groupByKey(n).mapValues(inOrder), inOrder),
  mapGroups: byKey((rdd) => rdd.mapGroups((_, values) => inOrder(values)), inOrder),
  distinct: byKey(
    (rdd, _, n) => keysOf(rdd).distinct(n),
    () => 0,
  ),
  join: join('join', false, false),
  leftOuterJoin: join('leftOuterJoin', true, false),
  rightOuterJoin: join('rightOuterJoin', false, true),
  fullOuterJoin: join('fullOuterJoin', true, true),
  cogroup: byCogroup(
    (rdd, other, n) => rdd.cogroup(other, n).mapValues((groups) => groups.map(inOrder)),
    (left, right) => [[inOrder(left), inOrder(right)]],
  ),
  subtractByKey: byCogroup(
    (rdd, other) => rdd.subtractByKey(other),
    (left, right) => (right.length > 0 ? [] : left),
  ),
  subtract: byCogroup(
    (rdd, other) => keysOf(rdd).subtract(keysOf(other)),
    (left, right) => (right.length > 0 ? [] : left.map(() => 0)),
  ),
  intersection: byCogroup(
    (rdd, other) => keysOf(rdd).intersection(keysOf(other)),
    (left, right) => (left.length > 0 && right.length > 0 ? [0] : []),
  ),
};

/** Pairs as sorted lines. Which of several equal keys stands for them after a shuffle is not promised. */
export const asMultiset = (pairs: Pair[]) => pairs.map(([key, value]) => `${showKey(key)} ${show(value)}`).sort();

/** The natural order of numbers, bigints, strings and arrays of them. */
export function naturalOrder(a, b): number {
  if (!Array.isArray(a)) return ascending(a, b);
  for (let i = 0; i < Math.min(a.length, b.length); i++) if (naturalOrder(a[i], b[i])) return naturalOrder(a[i], b[i]);
  return a.length - b.length;
}
