import { rmSync } from 'node:fs';
import { StorageLevel, TaskContext } from 'firesteel';
import { expect, test } from 'vitest';
import { Random } from '../../src/data/random.js';
import { scratch } from '../support/machine.js';
import { cluster, shuffleFilesIn } from './cluster.js';

// CHAOS_HISTORIES=n runs more.
const HISTORIES = Number(process.env.CHAOS_HISTORIES ?? 4);
const add = (a, b) => a + b;

/** A seeded run of transformations, changes of persistence and actions. Gives all that the program could see. */
async function live(sc, seed, betweenSteps) {
  const random = new Random(seed);
  const pick = (items) => items[random.below(items.length)];
  const counters = [];
  const counted = (rdd) => {
    const counter = sc.longAccumulator();
    counters.push(counter);
    return rdd.mapValues((value) => (counter.add(1), value));
  };
  const rdds = [counted(sc.range(0, 60, 1, 3).map((n) => [n % 12, 1 / (n + 1)]))];
  const recent = () => pick(rdds.slice(-4));
  const transformations = [
    counted,
    (rdd) => rdd.filter(([key]) => key !== 5),
    (rdd) => rdd.reduceByKey(add, 3),
    (rdd) => counted(rdd.map(([key, value]) => [(key * 5) % 12, value])).reduceByKey(add, 2),
    (rdd) => rdd.join(recent().reduceByKey(add, 3)).mapValues(([a, b]) => a + b / 3),
    (rdd) => rdd.union(recent()).coalesce(3).sample(false, 0.6, 1),
    (rdd) => rdd.zipWithIndex().map(([[key, value], index]) => [key, value + index]),
    (rdd) => rdd.sortByKey(false, 2),
  ];
  const levels = [StorageLevel.MEMORY_ONLY, StorageLevel.MEMORY_AND_DISK, StorageLevel.DISK_ONLY];
  const seen = [];
  const steps = [
    ...Array(3).fill(() => rdds.push(pick(transformations)(recent()))),
    ...Array(2).fill(async () => (await recent().unpersist()).persist(pick(levels))),
    ...Array(3).fill(async () => seen.push(await recent().collect())),
    () => pick(rdds).unpersist(),
    async () => seen.push(await pick(rdds).take(2)),
    () => random.below(3) || recent().checkpoint(),
  ];
  for (let step = 0; step < 50; step++) {
    await pick(steps)();
    seen.push(`${step}: ${counters.map(({ value }) => value)}`);
    await betweenSteps(step);
  }
  return seen;
}

test.each(Array.from({ length: HISTORIES }, (_, seed) => seed))(
  'history %i of persisting, unpersisting and checkpointing gives the same records and counts when data is lost',
  async (seed) => {
    const { sc, dir } = cluster('local[1,2]', { 'spark.stage.maxConsecutiveAttempts': '20' });
    sc.setCheckpointDir(scratch());
    const lose = async (step) => {
      if (step % 7 !== 6) return;
      for (const file of shuffleFilesIn(dir)) rmSync(file, { force: true });
      // The cached objects go with their thread.
      await sc.range(0, 1, 1, 1).foreach(() => TaskContext.get().attemptNumber || process.exit(1));
    };
    expect(await live(sc, seed, lose)).toEqual(await live(sc, seed, () => {}));
  },
);
