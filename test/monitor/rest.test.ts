import { describe, expect, test } from 'vitest';
import { rdd } from './events.js';
import { startMonitor } from './script.js';

describe('jobs and stages', () => {
  test('a stage that never runs is skipped, and a retried one has two attempts', async () => {
    const { script, api, monitor } = await startMonitor();
    const map = script.stage(4);
    const reduce = script.stage(2, { parentIds: [map.stageId] });
    const jobId = script.startJob([map, reduce], { group: 'nightly', description: 'second pass' });
    expect(monitor.progress()).toMatchObject({ tasksDone: 0, tasksTotal: 6 });
    script.submit(reduce);
    script.endTask(script.startTask(reduce, 0));
    script.endTask(script.startTask(reduce, 1), { status: 'FAILED', error: 'fetch failed' });
    expect(monitor.progress()).toMatchObject({ tasksDone: 1, tasksTotal: 2 });
    script.post('stageCompleted', { stageId: 1, attempt: 0, error: 'lost a map output' });
    script.submit({ ...reduce, numTasks: 1 }, 1);
    const last = script.startTask(reduce, 1, { stageAttempt: 1 });
    expect(await api('/jobs?status=running')).toMatchObject([{ numActiveTasks: 1, numActiveStages: 1 }]);
    script.endTask(last);
    script.post('stageCompleted', { stageId: 1, attempt: 1 });
    script.post('jobEnd', { jobId, outcome: 'succeeded' });

    expect(await api('/jobs/0')).toMatchObject({
      status: 'SUCCEEDED',
      jobGroup: 'nightly',
      description: 'second pass',
      submissionTime: '2025-02-03T16:42:40.000GMT',
      numTasks: 6,
      numCompletedTasks: 2,
      numFailedTasks: 1,
      numSkippedTasks: 4,
      numSkippedStages: 1,
      numFailedStages: 1,
      numCompletedStages: 1,
    });
    expect(await api('/stages')).toMatchObject([
      { stageId: 1, attemptId: 1, status: 'COMPLETE', numTasks: 1 },
      { stageId: 1, attemptId: 0, status: 'FAILED', failureReason: 'lost a map output' },
      { stageId: 0, status: 'SKIPPED' },
    ]);
    expect(await api('/stages/1/0/taskList?status=failed')).toMatchObject([{ index: 1, errorMessage: 'fetch failed' }]);
    expect(monitor.progress()).toMatchObject({ tasksDone: 2, tasksTotal: 2 });
  });

  test('a task that is killed after its job has ended stops counting as active', async () => {
    const { script, api } = await startMonitor();
    const stage = script.stage(1);
    const jobId = script.startJob([stage]);
    script.submit(stage);
    const task = script.startTask(stage, 0);
    script.post('jobEnd', { jobId, outcome: 'cancelled' });
    script.endTask(task, { status: 'KILLED' });
    expect(await api('/jobs')).toMatchObject([
      { status: 'FAILED', cancelled: true, numActiveTasks: 0, numKilledTasks: 1 },
    ]);
    expect(await api('/stages')).toMatchObject([{ status: 'FAILED', numActiveTasks: 0 }]);
  });

  test('tasks are sorted, paged and summarized', async () => {
    const { script, api } = await startMonitor();
    script.runJob(script.stage(100), (i) => ({
      runTime: (i * 37) % 100,
      shuffleLocalBytes: i,
      shuffleRemoteBytes: 2 * i,
      accumulators: [{ id: 7, name: 'n', update: -i, value: 0 }],
    }));
    const runTimes = async (query) =>
      (await api(`/stages/0/0/taskList?${query}`)).map((task) => task.taskMetrics.executorRunTime);
    expect(await runTimes('')).toHaveLength(20);
    expect(await runTimes('sortBy=-runtime&length=3')).toEqual([99, 98, 97]);
    expect(await runTimes('sortBy=runtime&offset=98')).toEqual([98, 99]);
    expect(await api('/stages/0/0/taskList?sortBy=accumulator:7&length=1')).toMatchObject([{ index: 99 }]);
    expect(await api('/stages/0/0/taskList?sortBy=-host&length=1')).toMatchObject([{ host: 'host-2' }]);
    expect(await api('/stages/0/0/taskSummary')).toMatchObject({
      executorRunTime: [5, 25, 50, 75, 95],
      shuffleReadMetrics: { readBytes: [15, 75, 150, 225, 285] },
    });
  });

  test('the timeline of many tasks is small and counts them all', async () => {
    const { script, api } = await startMonitor();
    script.runJob(script.stage(20_000));
    const spans = (await api('/jobs/0/timeline')).executors.flatMap(({ lanes }) => lanes.flat());
    expect(spans.length).toBeLessThan(2000);
    expect(spans.reduce((sum, { tasks }) => sum + tasks, 0)).toBe(20_000);
  });
});

test('storage follows blocks, lost executors and unpersist', async () => {
  const { script, api } = await startMonitor();
  script.runJob(script.stage(4, { rdds: [rdd(5, { name: 'words', storageLevel: 'MEMORY_AND_DISK_SER_2' })] }));
  const block = { rddId: 5, memoryBytes: 100, diskBytes: 0, evicted: false };
  script.post('blockUpdated', { ...block, executorId: '1', partition: 0 });
  script.post('blockUpdated', { ...block, executorId: '2', partition: 0 });
  script.post('blockUpdated', { ...block, executorId: '2', partition: 1 });
  expect(await api('/storage/rdd/5')).toMatchObject({
    name: 'words',
    storageLevel: 'Disk Memory Serialized 2x Replicated',
    numCachedPartitions: 2,
    memoryUsed: 300,
    partitions: [{ blockName: 'rdd_5_0', executors: ['1', '2'] }, { blockName: 'rdd_5_1' }],
  });
  script.post('executorRemoved', { executorId: '2', reason: 'OOMKilled' });
  expect(await api('/storage/rdd')).toMatchObject([{ numCachedPartitions: 1, memoryUsed: 100 }]);
  expect((await api('/executors')).map(({ id }) => id)).toEqual(['driver', '1']);
  expect((await api('/allexecutors'))[2]).toMatchObject({ id: '2', isActive: false, removeReason: 'OOMKilled' });
  script.post('unpersist', { rddId: 5 });
  expect(await api('/storage/rdd')).toEqual([]);
});

describe('retention', () => {
  test('forgets the oldest, and totals still count them', async () => {
    const { script, api, url } = await startMonitor({
      'spark.ui.retainedJobs': '5',
      'spark.ui.retainedStages': '4',
      'spark.ui.retainedTasks': '25',
      'spark.ui.retainedDeadExecutors': '1',
    });
    for (let i = 0; i < 30; i++) script.runJob(script.stage(10));
    for (const executorId of ['1', '2']) script.post('executorRemoved', { executorId, reason: 'idle' });
    expect((await api('/jobs')).map((job) => [job.jobId, job.numCompletedTasks])).toEqual(
      [29, 28, 27, 26, 25].map((jobId) => [jobId, 10]),
    );
    const retained = (await api('/stages')).map((stage) => stage.numRetainedTasks);
    expect(retained).toEqual([10, 10, expect.toBeOneOf([3, 4, 5]), 0]);
    expect((await api('/allexecutors')).map(({ id }) => id)).toEqual(['driver', '2']);
    expect(await (await fetch(`${url}/metrics`)).text()).toMatch(
      /^firesteel_tasks_total\{outcome="succeeded".*\} 300$/m,
    );
  });

  test('keeps a task that is still running, however old', async () => {
    const { script, api } = await startMonitor({ 'spark.ui.retainedTasks': '20' });
    const stage = script.stage(500);
    script.startJob([stage]);
    script.submit(stage);
    script.endTask(script.startTask(stage, 0));
    const straggler = script.startTask(stage, 1);
    for (let i = 2; i < 500; i++) script.endTask(script.startTask(stage, i));
    expect(await api('/stages/0/0/taskList?status=running')).toMatchObject([{ index: 1 }]);
    script.endTask(straggler);
    const tasks = await api('/stages/0/0/taskList?sortBy=-duration&length=100');
    expect(tasks.length).toBeLessThanOrEqual(20);
    expect(tasks[0]).toMatchObject({ index: 1, status: 'SUCCESS', duration: 499 });
  });

  test("thins an accumulator's history evenly and keeps its last value", async () => {
    const { script, api } = await startMonitor();
    script.runJob(script.stage(10_000), (i) => ({ accumulators: [{ id: 1, name: 'n', update: 1, value: i + 1 }] }));
    const [{ points, value, stages }] = await api('/accumulators');
    expect([value, points.at(-1)[1], stages[0].added]).toEqual(['10000', 10_000, '10000']);
    expect(points.length).toBeLessThanOrEqual(400);
    expect(Math.max(...points.slice(1).map(([time], i) => time - points[i][0]))).toBeLessThan(200);
  });
});

test('a bad id or query is refused with its reason', async () => {
  const { script, api, url } = await startMonitor();
  script.runJob(script.stage(1));
  const refusals = {
    '/jobs/abc': "400 jobId must be a whole number, not 'abc'",
    '/jobs/7': '404 unknown job: 7',
    '/jobs?status=done': '400 status must be one of RUNNING',
    '/stages/0/3': '404 unknown attempt 3 of stage 0',
    '/stages?details=perhaps': '400 details must be one of true, false',
    '/stages/0/0/taskList?offset=-1': '400 offset must be a whole number',
    '/stages/0/0/taskList?sortBy=constructor': '400 sortBy must be one of id',
    '/stages/0/0/taskSummary?quantiles=0.5,2': '400 quantiles must be',
    '/storage/rdd/99': '404 unknown persisted RDD: 99',
    '/jobs/%E0%A4%A': '400',
    '/nothing': '404 unknown route',
    'x/jobs': '404 unknown application: app-1x',
  };
  for (const [path, reason] of Object.entries(refusals)) await expect(api(path), path).rejects.toThrow(reason);
  const list = (query) => fetch(`${url}/api/v1/applications?${query}`);
  expect((await list('minDate=yesterday')).status).toBe(400);
  expect(await (await list('minDate=2025-02-03&status=running')).json()).toHaveLength(1);
  expect(await (await list('minDate=2025-02-03T17:00:00.000GMT')).json()).toEqual([]);
});
