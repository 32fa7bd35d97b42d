/* eslint-disable @typescript-eslint/explicit-function-return-type -- each reply's type is inferred from its one spelling */
import type { EventOf } from '../events.js';
import type { Application, Executor } from '../status/application.js';
import { Tally } from '../status/tally.js';
import { sparkDate } from './spark-date.js';

export type ExecutorData = ReturnType<typeof executorList>[number];

export function executorList({ executors, storage, start }: Application) {
  const uses = storage.useByExecutor();
  const all = [...executors.values()];
  if (start && !executors.has('driver')) all.unshift(idleDriver(start));
  return all.map(({ id, host, added, removed, tally, residentBytes, peakResidentBytes }) => {
    const { blocks = 0, memoryBytes = 0, diskBytes = 0 } = uses.get(id) ?? {};
    return {
      id,
      hostPort: `${host}:${added.port}`,
      isActive: !removed,
      rddBlocks: blocks,
      memoryUsed: memoryBytes,
      diskUsed: diskBytes,
      totalCores: added.cores,
      maxTasks: added.cores,
      activeTasks: tally.active,
      failedTasks: tally.failed,
      completedTasks: tally.succeeded,
      totalTasks: tally.active + tally.failed + tally.succeeded + tally.killed,
      totalDuration: Math.round(tally.sum('duration')),
      totalGCTime: Math.round(tally.sum('gcTime')),
      totalInputBytes: tally.sum('inputBytes'),
      totalShuffleRead: tally.sum('shuffleLocalBytes') + tally.sum('shuffleRemoteBytes'),
      totalShuffleWrite: tally.sum('shuffleWriteBytes'),
      isBlacklisted: false,
      isExcluded: false,
      maxMemory: added.maxMemory,
      addTime: sparkDate(added.time),
      removeTime: sparkDate(removed?.time),
      removeReason: removed?.reason,
      executorLogs: {},
      memoryMetrics: {
        usedOnHeapStorageMemory: memoryBytes,
        usedOffHeapStorageMemory: 0,
        totalOnHeapStorageMemory: added.maxMemory,
        totalOffHeapStorageMemory: 0,
      },
      peakMemoryMetrics: { ProcessTreeOtherRSSMemory: peakResidentBytes },
      blacklistedInStages: [],
      excludedInStages: [],
      attributes: {},
      resources: {},
      resourceProfileId: 0,
      residentBytes,
    };
  });
}

/** Spark lists the driver among the executors even where it runs no task, and scripts count on that. */
function idleDriver({ time, settings }: EventOf<'applicationStart'>): Executor {
  const host = settings['spark.driver.host'] ?? 'localhost';
  const port = Number(settings['spark.driver.port'] ?? 0);
  const added = { type: 'executorAdded', time, executorId: 'driver', host, port, cores: 0, maxMemory: 0 } as const;
  return { id: 'driver', host, added, tally: new Tally(), residentBytes: 0, peakResidentBytes: 0, trackerLookups: 0 };
}
