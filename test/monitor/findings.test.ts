import { expect, test } from 'vitest';
import { rdd } from './events.js';
import { startMonitor } from './script.js';

const MiB = 2 ** 20;

async function findingsOf(play) {
  const { script, api } = await startMonitor();
  play(script);
  return api('/findings');
}

test('an even job, a slow first task and a little spill are not remarked on', async () => {
  const outcome = (i) => ({
    runTime: i ? 20 : 300,
    inputRecords: 1e6 + i,
    inputBytes: 100 * MiB,
    spilledBytes: 4 * MiB,
  });
  expect(await findingsOf((script) => script.runJob(script.stage(8), outcome))).toEqual([]);
});

test.each([
  ['skew', 'Partition 2 read 900,000 records', 'salt', (i) => ({ shuffleReadRecords: i === 2 ? 9e5 : 1000 })],
  ['skew', 'Partition 1 ran for 5.0 s', 'spark.speculation', (i) => ({ runTime: i === 1 ? 5000 : 100 })],
  ['spill', '200.0 MiB', 'spark.executor.memory', () => ({ spilledBytes: 50 * MiB, shuffleLocalBytes: 60 * MiB })],
])('%s: %s', async (kind, evidence, remedy, outcome) => {
  expect(await findingsOf((script) => script.runJob(script.stage(4), outcome))).toMatchObject([
    { kind, stageId: 0, evidence: expect.stringContaining(evidence), remedy: expect.stringContaining(remedy) },
  ]);
});

test('a large closure in a loop is reported once', async () => {
  const found = await findingsOf((script) => {
    for (let i = 0; i < 5; i++) script.runJob(script.stage(1, { name: 'map at loop.ts:3', closureBytes: 3 * MiB }));
  });
  expect(found).toMatchObject([{ kind: 'closure', remedy: expect.stringContaining('broadcast') }]);
});

test('a cache that does not fit', async () => {
  const found = await findingsOf((script) => {
    script.runJob(script.stage(4, { rdds: [rdd(1, { storageLevel: 'MEMORY_ONLY' })] }));
    const block = { rddId: 1, executorId: '1', diskBytes: 0 };
    script.post('blockUpdated', { ...block, partition: 0, memoryBytes: MiB, evicted: false });
    script.post('blockUpdated', { ...block, partition: 1, memoryBytes: 0, evicted: true });
  });
  expect(found).toMatchObject([{ kind: 'cache', rddId: 1, evidence: expect.stringContaining('1 of its 4') }]);
});

test('of a chain that is computed again and again, the last shared RDD is named, unless it is cached', async () => {
  const loop = (parsed, numTasks = 4) =>
    findingsOf((script) => {
      for (let i = 0; i < 4; i++) {
        const rdds = [rdd(10 + i, { parentIds: [2] }), rdd(2, { parentIds: [1], ...parsed(i) }), rdd(1)];
        script.runJob(script.stage(numTasks, { rdds }));
      }
    });
  expect(await loop(() => ({}))).toMatchObject([
    { kind: 'recomputation', rddId: 2, remedy: 'Call cache() on it at job.ts:2.' },
  ]);
  expect(await loop((i) => ({ storageLevel: 'MEMORY_ONLY', cached: i > 0 }))).toEqual([]);
  // As take does: one partition in each job.
  expect(await loop(() => ({}), 1)).toEqual([]);
});
