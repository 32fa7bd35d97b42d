import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import {
  AccumulatorV2,
  ArgumentError,
  CaptureError,
  IOError,
  SparkFiles,
  StateError,
  StorageLevel,
  TaskContext,
  ValueError,
  LimitError,
} from 'firesteel';
import { scratch } from '../../support/machine.js';
import { onEveryMaster } from '../support/masters.js';
import { add, rejects, throws, upTo } from '../support/observe.js';

class Tally extends AccumulatorV2<string, Record<string, number>> {
  counts = new Map<string, number>();
  reset() {
    this.counts = new Map();
  }
  add(word: string) {
    this.counts.set(word, (this.counts.get(word) ?? 0) + 1);
  }
  merge(other: Tally) {
    for (const [word, n] of other.counts) this.counts.set(word, (this.counts.get(word) ?? 0) + n);
  }
  get value() {
    return Object.fromEntries(this.counts);
  }
}

/** Gives each object that a thread sees a name of its own. */
function identityOf(object) {
  const names = (globalThis.namesOfObjects ??= new WeakMap());
  if (!names.has(object)) names.set(object, randomUUID());
  return names.get(object);
}

const counting = (rdd, counter) => rdd.map((x) => (counter.add(1), x));

onEveryMaster(
  (test) => {
    test('a broadcast’s value is synchronous on the driver and in tasks', async (sc) => {
      class Scale {
        factor = 10;
        apply(x) {
          return x * this.factor;
        }
      }
      const table = sc.broadcast({ names: new Map([[1, 'one']]), scale: new Scale() });
      const nothing = sc.broadcast(undefined);
      expect(table.value.names.get(1)).toBe('one');
      const rdd = sc.range(1, 3).map((x) => [table.value.names.get(x), table.value.scale.apply(x), nothing.value]);
      expect(await rdd.collect()).toEqual([
        ['one', 10, undefined],
        [undefined, 20, undefined],
      ]);
    });

    test('a large broadcast is shared by tasks and jobs, not copied for each', async (sc) => {
      const big = sc.broadcast(new Float64Array(1_000_000).fill(0.5));
      const copies = () =>
        sc
          .range(0, 8, 1, 8)
          .map((i) => big.value[999_999 - i] === 0.5 && identityOf(big.value))
          .collect();
      const seen = new Set([...(await copies()), ...(await copies())]);
      expect(seen).not.toContain(false);
      expect(seen.size).toBeLessThanOrEqual(2);
    });

    test('a broadcast is sent again after unpersist, and throws after destroy', async (sc) => {
      const offset = sc.broadcast({ by: 5 });
      const rdd = sc.range(0, 2).map((x) => x + offset.value.by);
      expect(await rdd.collect()).toEqual([5, 6]);
      await offset.unpersist();
      expect(await rdd.collect()).toEqual([5, 6]);
      await offset.destroy();
      throws(() => offset.value, StateError, /destroy/);
      await rejects(rdd.collect(), StateError, /destroy/);
    });

    test('what cannot travel cannot be broadcast', async (sc) => {
      const use = async (value) => {
        const shared = sc.broadcast(value);
        return sc
          .range(0, 1)
          .map(() => typeof shared.value)
          .collect();
      };
      await rejects(use({ inner: new WeakSet() }), ValueError, /inner/);
      await expect(use(sc.range(0, 1))).rejects.toThrow(/RDD/);
    });

    test('addFile gives a file to every task, and to the driver', async (sc) => {
      const path = join(scratch(), 'stop words é.txt');
      writeFileSync(path, 'the');
      sc.addFile(path);
      const read = () => readFileSync(SparkFiles.get('stop words é.txt'), 'utf8');
      expect(await sc.range(0, 4, 1, 4).map(read).collect()).toEqual(['the', 'the', 'the', 'the']);
      expect(read()).toBe('the');
      await expect(
        sc
          .range(0, 1)
          .map(() => SparkFiles.get('never-added'))
          .collect(),
      ).rejects.toThrow(/never-added/);
    });

    test('addFile names a file that is missing, and later jobs still run', async (sc) => {
      const use = async () => {
        sc.addFile('/no/such/file.txt');
        await sc.range(0, 1).count();
      };
      await rejects(use(), IOError, '/no/such/file.txt');
      expect(await sc.range(0, 1).count()).toBe(1);
    });

    test('long, double and collection accumulators', async (sc) => {
      const [long, double, list] = [
        sc.longAccumulator('long'),
        sc.doubleAccumulator(),
        sc.collectionAccumulator('list'),
      ];
      long.add(100);
      await sc.range(0, 10, 1, 4).foreach((x) => {
        long.add(x);
        double.add(x / 4);
        if (x % 4 === 0) list.add({ x });
      });
      expect([long.value, long.name, double.value]).toEqual([145, 'long', 11.25]);
      expect(list.value.toSorted((a, b) => a.x - b.x)).toEqual([{ x: 0 }, { x: 4 }, { x: 8 }]);
      long.reset();
      expect(long.value).toBe(0);
    });

    test('sc.accumulator counts its initial value once, for numbers and for any type', async (sc) => {
      const number = sc.accumulator(10);
      const vector = sc.accumulator(
        [1, 1],
        {
          zero: (initial) => initial.map(() => 0),
          addInPlace: (sum, term) => (term.forEach((x, i) => (sum[i] += x)), sum),
        },
        'vector',
      );
      await sc.range(0, 4, 1, 3).foreach((x) => (number.add(x), vector.add([x, 1])));
      expect([number.value, vector.value]).toEqual([16, [7, 5]]);
      await rejects(
        sc.range(0, 1).foreach(() => number.add('1')),
        ArgumentError,
        /'1'/,
      );
    });

    test('a subclass of AccumulatorV2 works once it is registered, and only once', async (sc) => {
      const tally = new Tally();
      const words = sc.parallelize([...'abaca'], 3);
      await rejects((async () => words.foreach((word) => tally.add(word)))(), CaptureError, /register/);
      sc.register(tally, 'words');
      tally.add('z');
      await words.foreach((word) => tally.add(word));
      expect(tally.value).toEqual({ a: 3, b: 1, c: 1, z: 1 });
      throws(() => sc.register(tally), ArgumentError, /register/);
    });

    test('tasks may only add', async (sc) => {
      const [counter, tally] = [sc.longAccumulator(), new Tally()];
      sc.register(tally);
      await rejects(
        sc
          .range(0, 1)
          .map(() => counter.value)
          .collect(),
        StateError,
        /driver/,
      );
      await rejects(
        sc
          .range(0, 1)
          .map(() => tally.value)
          .collect(),
        StateError,
        /driver/,
      );
    });

    test('a long accumulator refuses fractions, and totals past 2^53', async (sc) => {
      const counter = sc.longAccumulator();
      await expect(sc.range(0, 1).foreach(() => counter.add(0.5))).rejects.toThrow(/0\.5/);
      const overflow = async (slices) => {
        const big = sc.longAccumulator();
        await sc.range(0, 3, 1, slices).foreach(() => big.add(2 ** 52));
        return big.value;
      };
      for (const slices of [1, 3]) await rejects(overflow(slices), LimitError, /2\^53/);
    });

    test('failed attempts do not count, in transformations too', async (sc) => {
      const counter = sc.longAccumulator();
      const flaky = (x) => {
        counter.add(1);
        if (x % 5 === 4 && TaskContext.get().attemptNumber === 0) throw new Error('once');
        return x;
      };
      await sc.range(0, 10, 1, 2).keyBy(flaky).groupByKey(1).keys().foreach(flaky);
      expect(counter.value).toBe(20);
    });

    test('passes that the engine adds do not count', async (sc) => {
      const steps = [
        (rdd) => rdd.keyBy((x) => x).sortByKey(true, 2, (a, b) => b - a),
        (rdd) => rdd.sortBy((x) => -x),
        (rdd) => rdd.zipWithIndex(),
        (rdd) => rdd.cache().sortBy((x) => -x),
      ];
      const afterShuffle = [(rdd) => rdd.distinct().sortBy((x) => x), (rdd) => rdd.repartition(2).zipWithIndex()];
      for (const step of [...steps, ...afterShuffle, (rdd) => rdd.cache().zipWithIndex()]) {
        const counter = sc.longAccumulator();
        await step(counting(sc.range(0, 100, 1, 3), counter)).collect();
        expect(counter.value, String(step)).toBe(100);
      }
    });

    test('a second action counts again, unless the data is persisted or its stage is skipped', async (sc) => {
      const twice = async (step) => {
        const counter = sc.longAccumulator();
        const rdd = step(counting(sc.range(0, 10, 1, 3), counter));
        await rdd.count();
        await rdd.count();
        return counter.value;
      };
      expect(await twice((rdd) => rdd)).toBe(20);
      expect(await twice((rdd) => rdd.cache())).toBe(10);
      expect(await twice((rdd) => rdd.persist(StorageLevel.DISK_ONLY_2))).toBe(10);
      expect(await twice((rdd) => rdd.keyBy((x) => x).reduceByKey(add))).toBe(10);
    });

    test('concurrent actions over persisted data count it once', async (sc) => {
      const counter = sc.longAccumulator();
      const rdd = counting(sc.range(0, 1000, 1, 1), counter).cache();
      await Promise.all(upTo(4).map(() => rdd.count()));
      expect(counter.value).toBe(1000);
    });
  },
  { 'spark.task.maxFailures': '2' },
);
