import type { IncomingMessage } from 'node:http';
import type { Config } from '../../config/config.js';
import { IOError } from '../../config/errors.js';
import { changedError, type FileStatus, type RemoteFileSystem } from './file-system.js';
import { isPassing, redirectOf, send } from './http.js';
import { shown } from './paths.js';
import { remoteFailure, resuming, retrying } from './retry.js';

const MAX_REDIRECTS = 10;

function readOnly(): never {
  throw new IOError('An https: path can only be read. Save to a local path, S3 or HDFS.');
}

function describe(path: string, { statusCode, headers }: IncomingMessage): FileStatus {
  const isWhole = statusCode === 200;
  const length = isWhole ? headers['content-length'] : /\/(\d+)$/.exec(headers['content-range'] ?? '')?.[1];
  const size = length ? Number(length) : statusCode === 416 ? 0 : Infinity;
  const version = `${size} ${headers.etag ?? headers['last-modified'] ?? ''}`;
  return { path, size, isDirectory: false, version, sequential: isWhole || size === Infinity };
}

async function* within(body: AsyncIterable<Buffer>, start: number, end: number): AsyncGenerator<Buffer> {
  let position = 0;
  for await (const chunk of body) {
    if (position + chunk.length > start) yield chunk.subarray(Math.max(0, start - position), end - position);
    position += chunk.length;
    if (position >= end) return;
  }
}

/** Single files on a web server. */
export class HttpsFileSystem implements RemoteFileSystem {
  constructor(private readonly config: Config) {}

  list = readOnly;
  write = readOnly;
  remove = readOnly;
  stage = readOnly;
  publish = readOnly;

  // Not HEAD, which a signed URL does not allow.
  stat(path: string): Promise<FileStatus | undefined> {
    return retrying('read', path, this.config, async () => {
      const response = await this.get(path, 'bytes=0-0');
      if (response?.statusCode === 206) response.resume();
      else response?.destroy();
      return response && describe(path, response);
    });
  }

  read(file: FileStatus, start: number, end: number): AsyncIterable<Uint8Array> {
    const { path } = file;
    return resuming(path, [start, end], this.config, async (from) => {
      if (from > start && file.version.endsWith(' ')) {
        throw remoteFailure('read', path, 'the response broke off, and the server gives no ETag or date to resume by');
      }
      const response = await this.get(path, `bytes=${from}-${end === Infinity ? '' : end - 1}`);
      if (!response || describe(path, response).version !== file.version) {
        response?.destroy();
        throw changedError(path);
      }
      if (response.statusCode === 200) return within(response, from, end);
      if (response.headers['content-range']?.startsWith(`bytes ${from}-`)) return response;
      response.destroy();
      throw remoteFailure('read', path, 'the server sent another range than was asked for');
    });
  }

  private async get(path: string, range: string): Promise<IncomingMessage | undefined> {
    if (!URL.canParse(path)) throw new IOError(`${shown(path)} is not a valid URL.`);
    let url = new URL(path);
    for (let hops = 0; hops < MAX_REDIRECTS; hops++) {
      const response = await send(url, { headers: { range, 'accept-encoding': 'identity' } }, this.config);
      const next = redirectOf(response, url);
      if (next && next.protocol !== 'https:')
        throw remoteFailure('read', path, 'it redirects to a URL that is not https');
      if (next) {
        url = next;
        continue;
      }
      const status = response.statusCode!;
      if (status === 200 || status === 206 || status === 416) return response;
      response.destroy();
      if (status === 404) return undefined;
      const problem = new Error(`the server answered ${status} ${response.statusMessage}`);
      throw isPassing(status) ? problem : remoteFailure('read', path, problem);
    }
    throw remoteFailure('read', path, `it redirects more than ${MAX_REDIRECTS} times`);
  }
}
