import { setTimeout as sleep } from 'node:timers/promises';
import { ClusterError } from '../config/errors.js';
import type { Link } from '../rpc/link.js';
import type { MapLocation, MapOutputTracker, ShuffleVersion } from '../shuffle/tracker.js';
import type { DriverApi } from './protocol.js';

const RETRY_MS = 100;

/** Looks each version of a shuffle up once for the whole executor, and has a lost entry published again. */
export class MapLocator {
  lookups = 0;
  private readonly known = new Map<number, { version: number; locations: Promise<MapLocation[] | undefined> }>();

  constructor(
    private readonly tracker: Promise<Pick<MapOutputTracker, 'lookup'>>,
    private readonly driver: Link<DriverApi>,
    private readonly timeoutMs: number,
  ) {}

  locate(shuffle: ShuffleVersion): Promise<MapLocation[] | undefined> {
    const known = this.known.get(shuffle.shuffleId);
    if (known?.version === shuffle.version) return known.locations;
    const locations = this.lookUp(shuffle);
    this.known.set(shuffle.shuffleId, { version: shuffle.version, locations });
    const forget = (): void => this.forget(shuffle.shuffleId);
    locations.then((found) => found ?? forget(), forget);
    return locations;
  }

  forget(shuffleId: number): void {
    this.known.delete(shuffleId);
  }

  private async lookUp(shuffle: ShuffleVersion): Promise<MapLocation[] | undefined> {
    const deadline = Date.now() + this.timeoutMs;
    for (let misses = 0; misses < 3 || Date.now() < deadline; misses++) {
      if (misses > 1) await sleep(RETRY_MS, undefined, { ref: false });
      this.lookups++;
      const locations = await (await this.tracker).lookup(shuffle);
      if (locations || !(await this.driver.call('republish', shuffle))) return locations;
    }
    throw new ClusterError(
      `The map-output tracker keeps losing or changing the entry of shuffle ${shuffle.shuffleId}. Is something else writing to that Redis?`,
    );
  }
}
