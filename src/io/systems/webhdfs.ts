import type { IncomingMessage } from 'node:http';
import { userInfo } from 'node:os';
import { json, text } from 'node:stream/consumers';
import type { Config } from '../../config/config.js';
import { ConfigError, IOError } from '../../config/errors.js';
import { fileSettings } from '../../config/settings/files.js';
import { changedError, type FileStatus, type RemoteFileSystem, type StagedFile } from './file-system.js';
import { type HttpRequest, redirectOf, send } from './http.js';
import { childOf, parseRemote, temporaryBeside } from './paths.js';
import { remoteFailure, resuming, retrying } from './retry.js';

const HTTP_PORT = 9870;
const USUAL_RPC_PORTS = ['8020', '9000', '9820'];
const PASSING_EXCEPTIONS = /Standby|Retriable|SafeMode|ObserverRetry|^IOException$/;
const NO_SUCH_FILE = /FileNotFound|InvalidPath|IllegalArgument|ParentNotDirectory/;

type Query = { op: string } & Record<string, string | number | boolean>;

interface HdfsStatus {
  pathSuffix: string;
  type: string;
  length: number;
  fileId: number;
  modificationTime: number;
}

interface Listing {
  DirectoryListing: { partialListing: { FileStatuses: { FileStatus: HdfsStatus[] } }; remainingEntries: number };
}

class MissingFileError extends IOError {}

function statusOf(path: string, { type, length, fileId, modificationTime }: HdfsStatus): FileStatus {
  return { path, size: length, isDirectory: type === 'DIRECTORY', version: `${fileId} ${length} ${modificationTime}` };
}

/** The `host:port` of each name node that may be the active one. */
function nameNodesOf(root: string, config: Config): string[] {
  const fallback = /^\w+:\/\/([^/]+)/.exec(config.get(fileSettings.hdfsDefault) ?? '')?.[1];
  const authority = parseRemote(root).authority || fallback || '';
  const ids = config.withPrefix('spark.hadoop.dfs.ha.namenodes.')[authority];
  if (ids) {
    return ids.split(',').map((id) => {
      const key = `${fileSettings.hdfsAddress.key}.${authority}.${id.trim()}`;
      if (!config.entries[key]) throw new ConfigError(`${key} must be set, to the name node's WebHDFS host:port.`);
      return config.entries[key];
    });
  }
  const configured = config.get(fileSettings.hdfsAddress);
  if (configured && (root.startsWith('hdfs:') || !authority)) return [configured];
  if (!authority) throw new ConfigError(`${root}/ names no host. Add one, or set ${fileSettings.hdfsDefault.key}.`);
  const [, host, port] = /^(.*?)(?::(\d+))?$/.exec(authority)!;
  return [!port || (root.startsWith('hdfs:') && USUAL_RPC_PORTS.includes(port)) ? `${host}:${HTTP_PORT}` : authority];
}

function accountName(): string {
  try {
    return userInfo().username;
  } catch {
    return 'firesteel'; // A container's user may have no name.
  }
}

/** HDFS through its REST interface, with simple authentication. */
export class WebHdfsFileSystem implements RemoteFileSystem {
  /** The one that answered last comes first. */
  private nameNodes: string[];
  private readonly user: string;

  constructor(
    root: string,
    private readonly config: Config,
  ) {
    this.nameNodes = nameNodesOf(root, config);
    this.user = config.get(fileSettings.hdfsUser) ?? process.env.HADOOP_USER_NAME ?? accountName();
  }

  async stat(path: string): Promise<FileStatus | undefined> {
    try {
      return statusOf(path, (await this.ask<{ FileStatus: HdfsStatus }>(path, { op: 'GETFILESTATUS' })).FileStatus);
    } catch (error) {
      if (error instanceof MissingFileError) return undefined;
      throw error;
    }
  }

  async list(directory: string): Promise<FileStatus[]> {
    const entries: FileStatus[] = [];
    for (let startafter = '', remaining = 1; remaining > 0;) {
      const page = (await this.ask<Listing>(directory, { op: 'LISTSTATUS_BATCH', startafter })).DirectoryListing;
      for (const status of page.partialListing.FileStatuses.FileStatus) {
        entries.push(statusOf(childOf(directory, status.pathSuffix), status));
        startafter = status.pathSuffix;
      }
      remaining = page.remainingEntries;
    }
    return entries;
  }

  async *read(file: FileStatus, start: number, end: number): AsyncIterable<Uint8Array> {
    const { path } = file;
    // HDFS has no conditional read. An open stream holds on to its blocks, so a check after opening covers it.
    const checkVersion = async (): Promise<void> => {
      if ((await this.stat(path))?.version !== file.version) throw changedError(path);
    };
    yield* resuming(path, [start, end], this.config, async (offset) => {
      let response: IncomingMessage | undefined;
      try {
        const { dataNode } = await this.askNameNodes('read', path, 'GET', { op: 'OPEN', offset, length: end - offset });
        response = await this.request('read', path, dataNode!, {});
        return response.on('error', () => {});
      } finally {
        await checkVersion().catch((error) => {
          response?.destroy();
          throw error;
        });
      }
    });
    await checkVersion();
  }

  write(path: string, bytes: Uint8Array): Promise<void> {
    // Creating a file empties the old one before any byte arrives, so content goes by way of another name.
    const temporary = bytes.length > 0 ? temporaryBeside(path) : path;
    return retrying('write', path, this.config, async () => {
      const dataNode = await this.create(temporary, true);
      (await this.request('write', path, dataNode, { method: 'PUT', body: [bytes] })).resume();
      if (temporary !== path) await this.rename(temporary, path);
    });
  }

  async stage(file: StagedFile, body: AsyncIterable<Uint8Array>): Promise<StagedFile> {
    // With no parent made, an attempt that outlives its job leaves nothing.
    const dataNode = await retrying('write', file.target, this.config, () => this.create(file.temporary, false));
    try {
      (await this.request('write', file.target, dataNode, { method: 'PUT', body })).resume();
      return file;
    } catch (error) {
      throw remoteFailure('write', file.target, error);
    }
  }

  publish({ temporary, target }: StagedFile): Promise<void> {
    return retrying('write', target, this.config, () => this.rename(temporary, target));
  }

  remove(path: string): Promise<void> {
    return retrying('remove', path, this.config, async () => {
      (await this.askNameNodes('remove', path, 'DELETE', { op: 'DELETE', recursive: true })).response.resume();
    });
  }

  async hostsOf({ path, size }: FileStatus, offset: number): Promise<string[]> {
    if (size === 0) return [];
    type Locations = { BlockLocations: { BlockLocation: { hosts: string[]; names: string[] }[] } };
    const locations = await this.ask<Locations>(path, { op: 'GETFILEBLOCKLOCATIONS', offset, length: 1 }).catch(
      () => undefined, // Only a hint, and servers before Hadoop 3.4 do not have the operation.
    );
    const { hosts = [], names = [] } = locations?.BlockLocations?.BlockLocation[0] ?? {};
    return [...new Set([...hosts, ...names.map((address) => address.replace(/:\d+$/, ''))])];
  }

  /** Where to send a new file's bytes. */
  private async create(path: string, createparent: boolean): Promise<URL> {
    return (await this.askNameNodes('write', path, 'PUT', { op: 'CREATE', overwrite: true, createparent })).dataNode!;
  }

  private async rename(from: string, to: string): Promise<void> {
    const query = { op: 'RENAME', destination: `/${parseRemote(to).rest}`, renameoptions: 'OVERWRITE' };
    (await this.askNameNodes('write', from, 'PUT', query)).response.resume();
  }

  private ask<T>(path: string, query: Query): Promise<T> {
    return retrying('read', path, this.config, async () => {
      return json((await this.askNameNodes('read', path, 'GET', query)).response) as Promise<T>;
    });
  }

  /** Tries each name node once, until one is neither down nor on standby. */
  private async askNameNodes(
    verb: string,
    path: string,
    method: string,
    query: Query,
  ): Promise<{ response: IncomingMessage; dataNode: URL | undefined }> {
    const resource = parseRemote(path).rest.split('/').map(encodeURIComponent).join('/');
    const parameters = Object.entries({ ...query, 'user.name': this.user }).filter(([, value]) => value !== '');
    const search = parameters.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join('&');
    let failure: unknown;
    for (const nameNode of this.nameNodes) {
      const url = new URL(`${/^https?:/.test(nameNode) ? '' : 'http://'}${nameNode}/webhdfs/v1/${resource}?${search}`);
      try {
        const response = await this.request(verb, path, url, { method });
        const dataNode = redirectOf(response, url);
        if (!dataNode && ['OPEN', 'CREATE'].includes(query.op)) {
          response.destroy();
          throw remoteFailure(verb, path, `${url.host} named no DataNode`);
        }
        this.nameNodes = [nameNode, ...this.nameNodes.filter((other) => other !== nameNode)];
        return { response, dataNode };
      } catch (error) {
        if (error instanceof IOError) throw error;
        failure = error;
      }
    }
    throw failure;
  }

  private async request(verb: string, path: string, url: URL, request: HttpRequest): Promise<IncomingMessage> {
    const headers = request.body && { 'content-type': 'application/octet-stream' };
    const response = await send(url, { ...request, headers }, this.config);
    const status = response.statusCode!;
    if (status < 400) return response;
    const { exception = '', message = `${url.host} answered ${status}` } = remoteExceptionOf(await text(response));
    const problem = `${exception && `${exception}: `}${message.split('\n')[0]}`;
    if (status >= 500 || PASSING_EXCEPTIONS.test(exception)) throw new Error(problem);
    const isMissing = NO_SUCH_FILE.test(exception) || /is not a directory/.test(message);
    throw new (isMissing ? MissingFileError : IOError)(`Cannot ${verb} ${path}: ${problem}`);
  }
}

function remoteExceptionOf(body: string): { exception?: string; message?: string } {
  try {
    const { exception, message } = JSON.parse(body).RemoteException;
    return { exception, message: message ?? undefined };
  } catch {
    return {};
  }
}
