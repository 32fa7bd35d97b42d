import { ArgumentError } from '../config/errors.js';

/** A storage level as plain data. */
export interface StorageSpec {
  useDisk: boolean;
  useMemory: boolean;
  useOffHeap: boolean;
  deserialized: boolean;
  replication: number;
}

/** Where `persist` keeps an RDD's partitions. */
export class StorageLevel implements StorageSpec {
  static readonly NONE: StorageLevel = new StorageLevel(false, false, false, false);
  static readonly MEMORY_ONLY: StorageLevel = new StorageLevel(false, true, false, true);
  static readonly MEMORY_ONLY_2: StorageLevel = new StorageLevel(false, true, false, true, 2);
  static readonly MEMORY_ONLY_SER: StorageLevel = new StorageLevel(false, true, false, false);
  static readonly MEMORY_ONLY_SER_2: StorageLevel = new StorageLevel(false, true, false, false, 2);
  static readonly MEMORY_AND_DISK: StorageLevel = new StorageLevel(true, true, false, true);
  static readonly MEMORY_AND_DISK_2: StorageLevel = new StorageLevel(true, true, false, true, 2);
  static readonly MEMORY_AND_DISK_SER: StorageLevel = new StorageLevel(true, true, false, false);
  static readonly MEMORY_AND_DISK_SER_2: StorageLevel = new StorageLevel(true, true, false, false, 2);
  static readonly DISK_ONLY: StorageLevel = new StorageLevel(true, false, false, false);
  static readonly DISK_ONLY_2: StorageLevel = new StorageLevel(true, false, false, false, 2);
  static readonly OFF_HEAP: StorageLevel = new StorageLevel(true, true, true, false);

  /** A custom level, with Spark's arguments. `replication` counts the executors that hold each partition. */
  constructor(
    readonly useDisk: boolean,
    readonly useMemory: boolean,
    readonly useOffHeap: boolean,
    readonly deserialized: boolean,
    readonly replication = 1,
  ) {
    if (!Number.isInteger(replication) || replication < 1) {
      throw new ArgumentError(
        `A storage level's replication must be a whole number of at least 1, not ${replication}.`,
      );
    }
  }

  equals(other: StorageLevel): boolean {
    return this.toString() === other.toString();
  }

  /** Its name, such as `MEMORY_AND_DISK_SER_2`. */
  toString(): string {
    const copies = this.replication > 1 ? `_${this.replication}` : '';
    if (this.useOffHeap) return `OFF_HEAP${this.useDisk ? '' : '_ONLY'}${copies}`;
    if (!this.useMemory) return this.useDisk ? `DISK_ONLY${copies}` : 'NONE';
    return `${this.useDisk ? 'MEMORY_AND_DISK' : 'MEMORY_ONLY'}${this.deserialized ? '' : '_SER'}${copies}`;
  }
}
