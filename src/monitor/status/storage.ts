import type { EventOf, RddInfo } from '../events.js';

export interface Block {
  partition: number;
  executorId: string;
  memoryBytes: number;
  diskBytes: number;
}

export interface PersistedRdd {
  info: RddInfo;
  /** By partition and executor. */
  blocks: Map<string, Block>;
  evictions: number;
}

export interface StorageUse {
  blocks: number;
  memoryBytes: number;
  diskBytes: number;
}

const MAX_EMPTY_RDDS = 1000;

/** Where the partitions of persisted RDDs are. */
export class Storage {
  readonly rdds = new Map<number, PersistedRdd>();
  evictions = 0;

  declare(info: RddInfo): void {
    const known = this.rdds.get(info.id);
    if (known) known.info = info;
    else this.rdds.set(info.id, { info, blocks: new Map(), evictions: 0 });
    if (known || this.rdds.size <= MAX_EMPTY_RDDS) return;
    for (const [id, { blocks }] of this.rdds) if (blocks.size === 0 && id !== info.id) return void this.rdds.delete(id);
  }

  update({ rddId, partition, executorId, memoryBytes, diskBytes, evicted }: EventOf<'blockUpdated'>): void {
    const rdd = this.rdds.get(rddId);
    if (!rdd) return;
    const key = `${partition} ${executorId}`;
    if (memoryBytes + diskBytes === 0) rdd.blocks.delete(key);
    else rdd.blocks.set(key, { partition, executorId, memoryBytes, diskBytes });
    if (!evicted) return;
    rdd.evictions++;
    this.evictions++;
  }

  dropExecutor(executorId: string): void {
    for (const { blocks } of this.rdds.values()) {
      for (const [key, block] of blocks) if (block.executorId === executorId) blocks.delete(key);
    }
  }

  useByExecutor(rdds: Iterable<PersistedRdd> = this.rdds.values()): Map<string, StorageUse> {
    const uses = new Map<string, StorageUse>();
    for (const { blocks } of rdds) {
      for (const { executorId, memoryBytes, diskBytes } of blocks.values()) {
        let use = uses.get(executorId);
        if (!use) uses.set(executorId, (use = { blocks: 0, memoryBytes: 0, diskBytes: 0 }));
        use.blocks++;
        use.memoryBytes += memoryBytes;
        use.diskBytes += diskBytes;
      }
    }
    return uses;
  }
}
