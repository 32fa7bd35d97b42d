import type { MapOutput } from '../shuffle/map-output.js';

/** A shuffle's map outputs. This is the one record of which of its partitions are done. */
export class ShuffleState {
  readonly outputs = new Map<number, MapOutput>();
  /** 0 until it is first complete. */
  version = 0;
  bytes = 0;
  /** Whether that version is whole. */
  isAvailable = false;
  /** They outlast lost outputs, to tell whether a rerun gives what its readers have seen. */
  private readonly digests = new Map<number, string>();
  /** Executors from which one output was already unreadable. */
  private readonly suspects = new Set<string>();

  constructor(
    readonly numPartitions: number,
    /** The shuffles that it was first made from. After a checkpoint they may be gone. */
    readonly upstream: number[],
  ) {}

  /** Says whether the output contradicts one that others may have read. */
  add(partition: number, output: MapOutput): boolean {
    const differs = this.version > 0 && (this.digests.get(partition) ?? output.digest) !== output.digest;
    this.outputs.set(partition, output);
    this.digests.set(partition, output.digest);
    return differs;
  }

  publish(): void {
    this.version++;
    this.isAvailable = true;
    this.bytes = [...this.outputs.values()].reduce((bytes, output) => bytes + output.bytes, 0);
  }

  loseExecutor(executorId: string): void {
    this.suspects.delete(executorId);
    for (const [partition, output] of this.outputs) if (output.executorId === executorId) this.lose(partition);
  }

  /** One bad file is run again alone. A second suggests that all of that executor's are gone. */
  loseUnreadable(partition: number, unreachable: boolean): void {
    const { executorId } = this.outputs.get(partition)!;
    if (unreachable || this.suspects.has(executorId)) return this.loseExecutor(executorId);
    this.suspects.add(executorId);
    this.lose(partition);
  }

  /** Its input changed, so nothing that it wrote is of use, or worth comparing with. */
  invalidate(): void {
    this.outputs.clear();
    this.digests.clear();
    this.isAvailable = false;
  }

  private lose(partition: number): void {
    this.outputs.delete(partition);
    this.isAvailable = false;
  }
}
