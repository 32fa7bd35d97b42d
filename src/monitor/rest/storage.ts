/* eslint-disable @typescript-eslint/explicit-function-return-type -- each reply's type is inferred from its one spelling */
import type { Application } from '../status/application.js';
import type { Block, PersistedRdd } from '../status/storage.js';

export type RddData = ReturnType<typeof rddData>;

/** A level's name in Spark's words, such as `Disk Memory Serialized 2x Replicated`. */
function describeLevel(level = ''): string {
  const inMemory = /MEMORY|OFF_HEAP/.test(level);
  const serialized = !inMemory || /_SER|OFF_HEAP/.test(level);
  const copies = /_(\d+)$/.exec(level)?.[1] ?? 1;
  const places = `${/DISK|OFF_HEAP(?!_ONLY)/.test(level) ? 'Disk ' : ''}${inMemory ? 'Memory ' : ''}`;
  return `${places}${serialized ? 'Serialized' : 'Deserialized'} ${copies}x Replicated`;
}

export function rddData({ storage, executors }: Application, rdd: PersistedRdd, withPartitions: boolean) {
  const { id, name, operation, callSite, numPartitions } = rdd.info;
  const storageLevel = describeLevel(rdd.info.storageLevel);
  const partitions = new Map<number, Block[]>();
  for (const block of rdd.blocks.values()) {
    partitions.set(block.partition, [...(partitions.get(block.partition) ?? []), block]);
  }
  const sizes = (blocks: Pick<Block, 'memoryBytes' | 'diskBytes'>[]) => ({
    memoryUsed: blocks.reduce((sum, { memoryBytes }) => sum + memoryBytes, 0),
    diskUsed: blocks.reduce((sum, { diskBytes }) => sum + diskBytes, 0),
  });
  const address = (executorId: string) => {
    const executor = executors.get(executorId);
    return executor ? `${executor.host}:${executor.added.port}` : executorId;
  };
  const details = () => {
    const allUses = storage.useByExecutor();
    return {
      dataDistribution: [...storage.useByExecutor([rdd])].map(([executorId, use]) => {
        const budget = executors.get(executorId)?.added.maxMemory ?? 0;
        const memoryRemaining = Math.max(0, budget - allUses.get(executorId)!.memoryBytes);
        return {
          address: address(executorId),
          ...sizes([use]),
          memoryRemaining,
          onHeapMemoryUsed: use.memoryBytes,
          offHeapMemoryUsed: 0,
          onHeapMemoryRemaining: memoryRemaining,
          offHeapMemoryRemaining: 0,
          executorId,
        };
      }),
      partitions: [...partitions]
        .sort(([a], [b]) => a - b)
        .map(([partition, blocks]) => ({
          blockName: `rdd_${id}_${partition}`,
          storageLevel,
          ...sizes(blocks),
          executors: blocks.map(({ executorId }) => executorId),
        })),
    };
  };
  return {
    id,
    name: name ?? `${operation} at ${callSite}`,
    numPartitions,
    numCachedPartitions: partitions.size,
    storageLevel,
    ...sizes([...rdd.blocks.values()]),
    ...(withPartitions ? details() : undefined),
    storageLevelName: rdd.info.storageLevel,
    evictions: rdd.evictions,
  };
}
