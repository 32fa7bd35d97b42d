import fc from 'fast-check';
import { expect } from 'vitest';
import { leaves, pairsOf, type Run, runs, type Shape, shapes, show, wrappers } from './model/shapes.js';
import { asMultiset, naturalOrder, slices, steps } from './model/steps.js';
import { onEveryMaster, onMaster, THREADS } from './support/masters.js';
import { partitions } from './support/observe.js';

// For a longer search: PROPERTY_SEED=7 PROPERTY_SCALE=20 npx vitest run test/api/properties
const seed = Number(process.env.PROPERTY_SEED ?? 1);
const scale = Number(process.env.PROPERTY_SCALE ?? 1);

const partitionCounts = fc.integer({ min: 1, max: 5 });
const inputs = (key?) => fc.record({ runs: runs(key), slices: partitionCounts, madeInTasks: fc.boolean() });

function load(sc, input) {
  const { runs, slices: n } = input;
  const parts = slices(pairsOf(runs), n);
  const rdd = input.madeInTasks
    ? sc.range(0, n, 1, n).flatMap((i) => slices(pairsOf(runs), n)[i])
    : sc.parallelize(parts.flat(), n);
  return { rdd, parts };
}

/** Like toEqual, but quick for long lists, and it reports the first difference alone. */
function expectSameLines(actual: string[], expected: string[], what?: string) {
  const at = expected.findIndex((line, i) => line !== actual[i]);
  expect([actual.length, actual[at]], what).toEqual([expected.length, expected[at]]);
}

function expectSorted(pairs, original, direction = 1) {
  const at = pairs.findIndex(([key], i) => i > 0 && direction * naturalOrder(pairs[i - 1][0], key) > 0);
  expect(at < 0 ? [] : pairs.slice(at - 1, at + 1)).toEqual([]);
  expectSameLines(pairs.map((pair) => show(pair)).sort(), original.map((pair) => show(pair)).sort());
}

const numbers = ['int', 'negative', 'half', 'wide', 'bigint'];
const strings = ['digits', 'long', 'latin', 'unicode'];

onEveryMaster((test, master) => {
  const options = (numRuns) => ({
    seed: master === THREADS ? seed : -seed,
    numRuns: scale * (master === THREADS ? numRuns : numRuns / 4),
    // Shrinking runs jobs too.
    interruptAfterTimeLimit: scale * 100_000,
    markInterruptAsFailure: true,
    includeErrorInReport: true,
  });

  test('random chains of operations give what the model gives', async (sc) => {
    const chains = fc.array(fc.tuple(fc.constantFrom(...Object.keys(steps)), partitionCounts), {
      minLength: 1,
      maxLength: 5,
    });
    const property = fc.asyncProperty(inputs(), inputs(), chains, async (first, second, chain) => {
      let { rdd, parts } = load(sc, first);
      // The other side has some keys of the first, or joins would find nothing.
      const other = load(sc, { ...second, runs: [...second.runs, ...first.runs.slice(1, 2)] });
      let placed = true;
      for (const [name, n] of chain) {
        const step = steps[name];
        if (step.positional && !placed) continue;
        [rdd, parts] = [step.engine(rdd, other.rdd, n), step.model(parts, other.parts, n)];
        placed &&= !step.shuffles;
      }
      // This fills the caches, so that the next action reads them.
      expect(await rdd.count()).toBe(parts.flat().length);
      const actual = await partitions(rdd);
      const lines = (parts) => parts.flatMap((part, k) => part.map((pair) => `${k} ${show(pair)}`));
      if (placed) expectSameLines(lines(actual), lines(parts));
      else expectSameLines(asMultiset(actual.flat()), asMultiset(parts.flat()));
    });
    await fc.assert(property, options(80));
  });

  test('sortByKey, takeOrdered and top follow the natural order', async (sc) => {
    const families = [numbers, strings].flatMap((leaves) => [
      shapes(['bare'], leaves),
      shapes(['tuple', 'triple'], leaves),
    ]);
    const property = fc.asyncProperty(
      fc.oneof(...families.map(inputs)),
      fc.boolean(),
      partitionCounts,
      async (input, up, n) => {
        const { rdd, parts } = load(sc, input);
        const pairs = await rdd.sortByKey(up, n).collect();
        expectSorted(pairs, parts.flat(), up ? 1 : -1);
        const firstKeys = await rdd.keys()[up ? 'takeOrdered' : 'top'](n);
        expect(firstKeys.map((key, i) => naturalOrder(key, pairs[i][0]))).toEqual(pairs.slice(0, n).map(() => 0));
      },
    );
    await fc.assert(property, options(40));
  });
});

onMaster(THREADS, {}, (test) => {
  const [allLeaves, allWrappers] = [Object.keys(leaves), Object.keys(wrappers)];
  const changes: Shape[][] = [
    ...['bare', 'tuple', 'array', 'object', 'instance'].flatMap((wrapper) =>
      ['int', 'half', 'digits', 'list'].flatMap((from) =>
        allLeaves.map((to): Shape[] => [
          [wrapper, from],
          [wrapper, to],
        ]),
      ),
    ),
    ...allWrappers.flatMap((from) =>
      allWrappers.map((to): Shape[] => [
        [from, 'int'],
        [to, 'int'],
      ]),
    ),
  ];
  const partitionOf = ([from, to]: Shape[]) =>
    pairsOf([from, to, from].map((shape) => ({ key: shape, value: shape, length: 6, distinctKeys: 4 })));

  for (const name of ['cache', 'cacheSerialized', 'partitionBy', 'sum', 'reduceByKey', 'groupByKey', 'join']) {
    test(`${name} leaves each shape for each other in mid-partition, and comes back`, async (sc) => {
      const rdd = sc.parallelize(changes, changes.length).flatMap(partitionOf);
      const parts = changes.map(partitionOf);
      const result = steps[name].engine(rdd, rdd, 2);
      await result.count();
      expectSameLines(asMultiset(await result.collect()), asMultiset(steps[name].model(parts, parts, 2).flat()));
    });
  }
});

// Each thread has its own share of the memory, so with many threads little data spills.
onMaster('local[16]', { 'spark.executor.memory': '64m' }, (test) => {
  const run = (key: Shape, value: Shape): Run => ({ key, value, length: 12_000, distinctKeys: 9001 });
  const mixed = [
    run(['bare', 'int'], ['bare', 'half']),
    run(['bare', 'long'], ['wider', 'long']),
    run(['object', 'half'], ['instance', 'unicode']),
    run(['reversed', 'int'], ['array', 'int']),
    run(['bare', 'half'], ['bare', 'bigint']),
  ];

  async function spilling(sc, action) {
    let spilled = 0;
    sc.addSparkListener({ onTaskEnd: ({ metrics }) => void (spilled += metrics?.spilledBytes ?? 0) });
    const result = await action();
    await expect.poll(() => spilled).toBeGreaterThan(0);
    return result;
  }

  for (const name of ['reduceByKey', 'aggregateByKey', 'groupByKey', 'mapGroups', 'cogroup', 'fullOuterJoin']) {
    test(`${name} gives the same when it spills`, async (sc) => {
      const [{ rdd, parts }, other] = [mixed, mixed.slice(2, 3)].map((runs) =>
        load(sc, { runs, slices: 1, madeInTasks: true }),
      );
      const actual = await spilling(sc, () => steps[name].engine(rdd, other.rdd, 1).collect());
      expectSameLines(asMultiset(actual), asMultiset(steps[name].model(parts, other.parts, 1).flat()));
    });
  }

  for (const family of [numbers, strings]) {
    test(`sortByKey gives the same when it spills: ${family}`, async (sc) => {
      const runs = family.map((leaf, i) => run(['bare', leaf], mixed[i].value));
      const { rdd, parts } = load(sc, { runs, slices: 1, madeInTasks: true });
      expectSorted(await spilling(sc, () => rdd.sortByKey(true, 1).collect()), parts.flat());
    });
  }
});
