import type { Address } from '../rpc/socket.js';
import type { MapFile, MapOutput } from './map-output.js';

/** Where a map task's output is. */
export interface MapLocation extends MapFile, Address, Pick<MapOutput, 'executorId' | 'present'> {}

/** A shuffle gets a new version each time it is complete again after a loss. */
export interface ShuffleVersion {
  shuffleId: number;
  version: number;
}

/** Tells reducers where map outputs are. It may forget at any time: the driver then publishes again. */
export interface MapOutputTracker {
  /** Replaces whatever the shuffle had. */
  publish(shuffle: ShuffleVersion, locations: MapLocation[]): Promise<void>;
  /** Undefined unless just this version is there, whole and genuine. */
  lookup(shuffle: ShuffleVersion): Promise<MapLocation[] | undefined>;
  release(shuffleId: number): Promise<void>;
  /** Releases what this tracker published. */
  close(): Promise<void>;
}

/** The tracker in the driver's memory, which executors ask through their link. */
export class EmbeddedTracker implements MapOutputTracker {
  private readonly shuffles = new Map<number, { version: number; locations: MapLocation[] }>();

  async publish({ shuffleId, version }: ShuffleVersion, locations: MapLocation[]): Promise<void> {
    this.shuffles.set(shuffleId, { version, locations });
  }

  async lookup({ shuffleId, version }: ShuffleVersion): Promise<MapLocation[] | undefined> {
    const known = this.shuffles.get(shuffleId);
    return known?.version === version ? known.locations : undefined;
  }

  async release(shuffleId: number): Promise<void> {
    this.shuffles.delete(shuffleId);
  }

  async close(): Promise<void> {
    this.shuffles.clear();
  }
}
