import type { ShuffleState } from '../scheduler/shuffle-state.js';
import type { MapLocation, MapOutputTracker, ShuffleVersion } from '../shuffle/tracker.js';
import type { ExecutorPool } from './executor-pool.js';

/** Copies the scheduler's record of complete shuffles to the tracker, again whenever the tracker has lost it. */
export class ShufflePublisher {
  private readonly underWay = new Map<string, Promise<void>>();

  constructor(
    private readonly tracker: Promise<MapOutputTracker>,
    private readonly shuffles: Map<number, ShuffleState>,
    private readonly pool: ExecutorPool,
  ) {}

  /** False if that version is no longer current. */
  async publish({ shuffleId, version }: ShuffleVersion): Promise<boolean> {
    const shuffle = this.shuffles.get(shuffleId);
    if (!shuffle?.isAvailable || shuffle.version !== version) return false;
    const key = `${shuffleId}:${version}`;
    if (!this.underWay.has(key)) {
      const locations = Array.from({ length: shuffle.numPartitions }, (_, partition): MapLocation => {
        const { executorId, taskId, dir, present } = shuffle.outputs.get(partition)!;
        return { host: '', port: 0, ...this.pool.members.get(executorId)?.address, executorId, taskId, dir, present };
      });
      const published = this.tracker.then((tracker) => tracker.publish({ shuffleId, version }, locations));
      this.underWay.set(
        key,
        published.finally(() => this.underWay.delete(key)),
      );
    }
    await this.underWay.get(key);
    return true;
  }
}
