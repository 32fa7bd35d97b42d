import { userInfo } from 'node:os';
import { BusyError, DEFAULT_TIMEOUT_MS, UnreachableError } from '../backoff.js';
import { Channel } from './channel.js';
import { MovedError } from './exceptions.js';
import type { ConnectionOptions } from './options.js';
import { listRegions, type Region } from './regions.js';
import { scanRegion } from './scan.js';

const META_REGION = Buffer.from('hbase:meta,,1');

/** The connections to a cluster's servers, and what is known of where its regions are. */
export class Cluster {
  private readonly channels = new Map<string, Channel>();
  private readonly tables = new Map<string, Promise<Region[]>>();

  constructor(private readonly options: ConnectionOptions) {}

  channel(address: string, service = 'ClientService'): Channel {
    const { user, timeoutMs = DEFAULT_TIMEOUT_MS } = this.options;
    const key = `${service} ${address}`;
    let channel = this.channels.get(key);
    if (!channel || channel.closed) {
      channel = new Channel(address, service, user ?? processUser(), timeoutMs);
      this.channels.set(key, channel);
    }
    return channel;
  }

  /** A table's regions, in order and without gaps, as last seen. */
  regions(table: string): Promise<Region[]> {
    let regions = this.tables.get(table);
    if (!regions) {
      regions = this.lookUp(table);
      this.tables.set(table, regions);
      regions.catch(() => this.tables.delete(table));
    }
    return regions;
  }

  /** Forgets a table's regions if the error suggests that they are elsewhere now. */
  doubt(table: string, error: unknown): void {
    if (error instanceof MovedError || error instanceof UnreachableError) this.tables.delete(table);
  }

  close(): void {
    for (const channel of this.channels.values()) channel.close();
  }

  private async lookUp(table: string): Promise<Region[]> {
    const meta = this.channel(await this.metaServer());
    return listRegions(table, (scan) => scanRegion(meta, META_REGION, scan, `to find the regions of ${table}`));
  }

  /** Any master, active or not, knows the server of hbase:meta. */
  private async metaServer(): Promise<string> {
    let lastError: unknown;
    for (const master of this.options.masters) {
      try {
        const channel = this.channel(master, 'ClientMetaService');
        const { response } = await channel.call('GetMetaRegionLocations', {}, `to find hbase:meta through ${master}`);
        const server = response.locations.find(({ region }) => region.replica === 0)?.server;
        if (server) return `${server.host}:${server.port}`;
        lastError = new BusyError('HBase has no server for hbase:meta');
      } catch (error) {
        lastError = error;
      }
    }
    throw lastError;
  }
}

function processUser(): string {
  try {
    return userInfo().username;
  } catch {
    return 'firesteel'; // A pod's user often has no name.
  }
}
