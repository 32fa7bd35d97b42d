import type { ResourceLimits } from 'node:worker_threads';
import type { Application } from './protocol.js';

const MiB = 2 ** 20;

export interface MemoryPlan {
  /** For the cache, over all threads. */
  storageBytes: number;
  /** For one task's tables, sort buffers and spools. It is fixed, so that a rerun spills just as the first run did. */
  taskBytes: number;
  /** For one group or combined value, which cannot spill. */
  valueBytes: number;
  threadLimits: ResourceLimits;
}

/** Divides `spark.executor.memory`. What is left over is for garbage, buffers and the program's own objects. */
export function planMemory({ memoryBytes, cores }: Pick<Application, 'memoryBytes' | 'cores'>): MemoryPlan {
  return {
    storageBytes: memoryBytes * 0.4,
    taskBytes: (memoryBytes * 0.3) / cores,
    valueBytes: Math.max(32 * MiB, memoryBytes * 0.25),
    threadLimits: {
      // Any one thread may hold most of the cache, or a large broadcast.
      maxOldGenerationSizeMb: Math.max(256, memoryBytes / MiB),
      maxYoungGenerationSizeMb: memoryBytes / cores < 512 * MiB ? 48 : 96,
      // A task recurses through its stage's lineage. Only the part of a stack that is used takes memory.
      stackSizeMb: 64,
    },
  };
}
