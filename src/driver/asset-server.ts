import { statSync } from 'node:fs';
import { StateError } from '../config/errors.js';
import type { Asset, DriverApi } from '../executor/protocol.js';
import { driverFiles } from '../executor/shared/spark-files.js';
import { readExtent } from '../storage/disk.js';

const CHUNK_BYTES = 4 << 20;

/** Hands executors the broadcasts and added files, a chunk at a time. */
export class AssetServer {
  readonly broadcasts = new Map<number, Uint8Array>();

  download(asset: Asset, offset: number): ReturnType<DriverApi['download']> {
    if ('file' in asset) {
      const path = driverFiles.get(asset.file)!;
      const { size } = statSync(path);
      return { size, chunk: readExtent(path, [offset, Math.min(CHUNK_BYTES, size - offset)]) };
    }
    const bytes = this.broadcasts.get(asset.broadcast);
    if (!bytes)
      throw new StateError(`Broadcast ${asset.broadcast} was destroyed, or belongs to a context that has stopped.`);
    return { size: bytes.length, chunk: bytes.subarray(offset, offset + CHUNK_BYTES) };
  }
}
