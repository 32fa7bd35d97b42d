import type { Block } from '../plan/stage.js';

/** By executor id: the thread whose heap has the block, or undefined if all its threads can read it. */
type Holders = Map<string, number | undefined>;

interface PersistedRdd {
  shuffleIds: number[];
  partitions: Map<number, Holders>;
  /** By partition. They outlast the blocks. */
  fingerprints: Map<number, string>;
}

const nobody: Holders = new Map();

/** Where the partitions of persisted RDDs are. */
export class BlockTable {
  private readonly rdds = new Map<number, PersistedRdd>();

  register(rddId: number, shuffleIds: number[]): void {
    this.rdds.set(rddId, { partitions: new Map(), fingerprints: new Map(), ...this.rdds.get(rddId), shuffleIds });
  }

  has(rddId: number): boolean {
    return this.rdds.has(rddId);
  }

  release(rddId: number): void {
    this.rdds.delete(rddId);
  }

  isCached(rddId: number, numPartitions: number): boolean {
    return this.rdds.get(rddId)?.partitions.size === numPartitions;
  }

  holdersOf({ rddId, partition }: Block): Holders {
    return this.rdds.get(rddId)?.partitions.get(partition) ?? nobody;
  }

  add({ rddId, partition }: Block, executorId: string, thread: number | undefined): void {
    const partitions = this.rdds.get(rddId)?.partitions;
    partitions?.set(partition, (partitions.get(partition) ?? new Map()).set(executorId, thread));
  }

  /** Notes what a block came out as, and says whether that differs from the last time. */
  noteComputed({ rddId, partition }: Block, fingerprint: string): boolean {
    const fingerprints = this.rdds.get(rddId)?.fingerprints;
    const earlier = fingerprints?.get(partition) ?? fingerprint;
    fingerprints?.set(partition, fingerprint);
    return earlier !== fingerprint;
  }

  /** Forgets one executor's copy, or all. */
  remove(block: Block, executorId?: string): void {
    const holders = this.holdersOf(block);
    if (executorId !== undefined) holders.delete(executorId);
    if (executorId === undefined || holders.size === 0) this.rdds.get(block.rddId)?.partitions.delete(block.partition);
  }

  loseExecutor(executorId: string): void {
    for (const [rddId, { partitions }] of this.rdds) {
      for (const partition of partitions.keys()) this.remove({ rddId, partition }, executorId);
    }
  }

  /** Forgets the blocks that were made from these shuffles, and gives their RDDs. */
  invalidate(shuffleIds: Set<number>): number[] {
    const affected = [...this.rdds].filter(([, rdd]) => rdd.shuffleIds.some((id) => shuffleIds.has(id)));
    for (const [, { partitions }] of affected) partitions.clear();
    return affected.map(([rddId]) => rddId);
  }

  *holders(): Generator<string> {
    for (const { partitions } of this.rdds.values()) for (const holders of partitions.values()) yield* holders.keys();
  }
}
