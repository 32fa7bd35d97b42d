// Each wide operation with each shape of key. The keys match one to one, in order too, so the answers are equal.
import { mix, PARTITIONS } from './functions.js';

const shapes = {
  number: (id) => id,
  string: (id) => `key-${10_000_000 + id}`,
  tuple: (id) => [id >> 10, id & 1023],
  object: (id) => ({ row: id >> 10, column: id & 1023 }),
};

const operations = {
  reduce: (pairs) => pairs.reduceByKey((a, b) => a + b, PARTITIONS).map(([, sum]) => sum % 1000),
  group: (pairs) => pairs.groupByKey(PARTITIONS).map(([, values]) => values.length ** 2),
  join: (pairs, table) => pairs.join(table, PARTITIONS).map(([, [a, b]]) => (a * b) % 1000),
  sort: (pairs) => pairs.sortByKey(true, PARTITIONS).map(([, value]) => value),
};

export function keyProgram(operation, shape) {
  const key = shapes[shape];
  return (sc, { size }) => {
    const keys = Math.ceil(size / 10);
    const pairs = sc.range(0, size, 1, PARTITIONS).map((i) => [key(mix(i) % keys), i % 100]);
    const table = sc.range(0, keys, 1, PARTITIONS).map((id) => [key(id), id]);
    return operations[operation](pairs, table).reduce((a, b) => a + b);
  };
}
