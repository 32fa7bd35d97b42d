import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Link } from '../rpc/link.js';
import { appendToFile } from '../storage/disk.js';
import type { Asset, DriverApi } from './protocol.js';

/** Broadcasts and added files, downloaded once for all of an executor's threads. */
export class Assets {
  private readonly broadcasts = new Map<number, Promise<SharedArrayBuffer>>();
  private readonly files = new Map<string, Promise<string>>();

  constructor(
    private readonly driver: Link<DriverApi>,
    private readonly dir: string,
  ) {}

  broadcast(id: number): Promise<SharedArrayBuffer> {
    return once(this.broadcasts, id, async () => {
      let bytes!: Uint8Array<SharedArrayBuffer>;
      await this.download({ broadcast: id }, (chunk, offset, size) => {
        (bytes ??= new Uint8Array(new SharedArrayBuffer(size))).set(chunk, offset);
      });
      return bytes.buffer;
    });
  }

  file(name: string): Promise<string> {
    return once(this.files, name, async () => {
      const path = join(this.dir, 'files', name);
      rmSync(path, { force: true });
      await this.download({ file: name }, (chunk) => appendToFile(path, [chunk]));
      chmodSync(path, 0o755); // It may be a script for `pipe`.
      return path;
    });
  }

  forgetBroadcast(id: number): void {
    this.broadcasts.delete(id);
  }

  private async download(asset: Asset, take: (chunk: Uint8Array, offset: number, size: number) => void): Promise<void> {
    for (let offset = 0; ;) {
      const { size, chunk } = await this.driver.call('download', asset, offset);
      take(chunk, offset, size);
      if ((offset += chunk.length) >= size) return;
    }
  }
}

function once<K, V>(made: Map<K, Promise<V>>, key: K, make: () => Promise<V>): Promise<V> {
  if (!made.has(key)) {
    made.set(key, make());
    made.get(key)!.catch(() => made.delete(key));
  }
  return made.get(key)!;
}
