import { expect, test } from 'vitest';
import { Scheduler } from '../../src/scheduler/scheduler.js';

// Orders of events that the simulation's worlds are too small to reach.

const stage = (stageId, numPartitions, shuffleId, parents = []) => ({
  stageId,
  numPartitions,
  shuffleId,
  persisted: [],
  needs: () => parents,
  prefers: () => ({ blocks: [], hosts: [] }),
});

test("a map output whose loss fails one job is made again for another that shares the shuffle's rerun", () => {
  const scheduler = new Scheduler({ maxTaskFailures: 1, maxMishaps: 1, localityWaitMs: 0, excludes: false });
  const launched = (event) => scheduler.handle(event, 0).flatMap(({ type, task }) => (type === 'launch' ? task : []));
  const succeed = ({ taskId }) => launched({ type: 'taskSucceeded', taskId, output: { taskId, digest: '', bytes: 1 } });
  const map = stage(0, 2, 0);
  const submit = (jobId) =>
    launched({
      type: 'jobSubmitted',
      job: { jobId, stages: [map, stage(1 + jobId, 1, undefined, [map])], partitions: [0] },
    });

  launched({ type: 'executorAdded', executorId: 'doomed', host: 'a', cores: 1 });
  launched({ type: 'executorAdded', executorId: 'kept', host: 'b', cores: 3 });
  const maps = submit(0);
  const [reader] = maps.flatMap(succeed);
  expect([...maps, reader].map(({ executorId }) => executorId)).toEqual(['doomed', 'kept', 'kept']);
  expect(launched({ type: 'executorLost', executorId: 'doomed', reason: '' })).toMatchObject([{ partition: 0 }]);
  submit(1);

  const failure = { kind: 'fetchFailed', error: {}, shuffleId: 0, mapIndex: 1, mapTaskId: maps[1].taskId };
  expect(launched({ type: 'taskFailed', taskId: reader.taskId, failure })).toMatchObject([
    { stage: map, partition: 1 },
  ]);
  expect([...scheduler.graph.jobs.keys()]).toEqual([1]);
});
