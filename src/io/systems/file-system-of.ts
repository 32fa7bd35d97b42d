import type { Config } from '../../config/config.js';
import type { FileSystem, RemoteFileSystem } from './file-system.js';
import { localFileSystem } from './local.js';
import { isLocal, parseRemote } from './paths.js';

const connected = new WeakMap<Config, Map<string, Promise<RemoteFileSystem>>>();

export async function fileSystemOf(path: string, config: Config): Promise<FileSystem> {
  return isLocal(path) ? localFileSystem : remoteFileSystemOf(path, config);
}

/** Each client is loaded when first used, and then shared by all paths with the same root. */
export function remoteFileSystemOf(path: string, config: Config): Promise<RemoteFileSystem> {
  const { root } = parseRemote(path);
  const byRoot = connected.get(config) ?? new Map<string, Promise<RemoteFileSystem>>();
  connected.set(config, byRoot);
  if (!byRoot.has(root)) byRoot.set(root, connect(root, config));
  return byRoot.get(root)!;
}

async function connect(root: string, config: Config): Promise<RemoteFileSystem> {
  if (root.startsWith('https:')) return new (await import('./https.js')).HttpsFileSystem(config);
  if (root.startsWith('s3')) return new (await import('./s3.js')).S3FileSystem(root, config);
  return new (await import('./webhdfs.js')).WebHdfsFileSystem(root, config);
}
