import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { workerData } from 'node:worker_threads';
import { Config } from '../../config/config.js';
import { messageOf } from '../../config/message-of.js';
import { remoteFileSystemOf } from './file-system-of.js';
import type { StagedFile } from './file-system.js';
import { ENDED, type IoChannel, type IoReply, type IoRequest, REPLIES, RUNNING, STATE } from './io-thread.js';

const CHUNK_BYTES = 1024 * 1024;

const { port, flags } = workerData as IoChannel;
const configs = new Map<string, Config>();
const downloads = new Map<number, { chunks: AsyncGenerator<Uint8Array>; ahead: Promise<IteratorResult<Uint8Array>> }>();
const uploads = new Map<number, { content: PassThrough; staged: Promise<StagedFile> }>();
let lastId = 0;

/** One object for equal settings, so that tasks share clients and their connections. */
function configOf(settings: Record<string, string>): Config {
  const key = JSON.stringify(settings);
  if (!configs.has(key)) configs.set(key, new Config(settings));
  return configs.get(key)!;
}

/** For a promise that is awaited later, or never. */
function unwatched<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

/** Large chunks that own their memory, so that few messages are needed and none copies. */
async function* gather(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let held: Uint8Array[] = [];
  let length = 0;
  const release = (): Uint8Array => {
    const joined = Buffer.allocUnsafeSlow(length);
    held.reduce((at, chunk) => (joined.set(chunk, at), at + chunk.length), 0);
    [held, length] = [[], 0];
    return joined;
  };
  for await (const chunk of chunks) {
    held.push(chunk);
    length += chunk.length;
    if (length >= CHUNK_BYTES) yield release();
  }
  if (length > 0) yield release();
}

async function handle(request: IoRequest): Promise<unknown> {
  switch (request.kind) {
    case 'read': {
      const system = await remoteFileSystemOf(request.file.path, configOf(request.settings));
      const chunks = gather(system.read(request.file, request.start, request.end));
      downloads.set(++lastId, { chunks, ahead: unwatched(chunks.next()) });
      return lastId;
    }
    case 'next': {
      const download = downloads.get(request.id)!;
      const { value } = await download.ahead;
      download.ahead = unwatched(download.chunks.next());
      return value;
    }
    case 'close':
      downloads
        .get(request.id)
        ?.chunks.return(undefined)
        .catch(() => {});
      return downloads.delete(request.id);
    case 'stage': {
      const system = await remoteFileSystemOf(request.file.target, configOf(request.settings));
      const content = new PassThrough({ highWaterMark: CHUNK_BYTES });
      const staged = system.stage(request.file, content.on('error', () => {}).iterator({ destroyOnReturn: false }));
      staged.catch((error: Error) => content.destroy(error));
      uploads.set(++lastId, { content, staged });
      return lastId;
    }
    case 'write': {
      const { content } = uploads.get(request.id)!;
      if (content.errored) throw content.errored;
      if (!content.write(request.bytes)) await once(content, 'drain');
      return;
    }
    case 'finish': {
      const { content, staged } = uploads.get(request.id)!;
      uploads.delete(request.id);
      content.end();
      return staged;
    }
    case 'abort': {
      const upload = uploads.get(request.id);
      uploads.delete(request.id);
      upload?.content.destroy(new Error('the task was aborted'));
      await upload?.staged.catch(() => {});
    }
  }
}

function send(reply: IoReply): void {
  const bytes = 'value' in reply && reply.value instanceof Uint8Array ? [reply.value.buffer as ArrayBuffer] : [];
  port.postMessage(reply, bytes);
  Atomics.add(flags, REPLIES, 1);
  Atomics.notify(flags, REPLIES);
}

port.on('message', (request: IoRequest) => {
  handle(request).then(
    (value) => send({ value }),
    (error) => send({ failure: messageOf(error) }),
  );
});
process.on('exit', () => Atomics.store(flags, STATE, ENDED));
Atomics.store(flags, STATE, RUNNING);
