// Tasks read and write synchronously, and network clients do not. So each task thread has a thread for them, and waits.
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { IOError } from '../../config/errors.js';
import { entryPath } from '../../config/package.js';
import { asBuffer } from '../../data/bytes.js';
import type { FormatTask } from '../formats.js';
import type { FileStatus, StagedFile } from './file-system.js';
import type { FileSink } from './local.js';

type Settings = Readonly<Record<string, string>>;

export type IoRequest =
  | { kind: 'read'; settings: Settings; file: FileStatus; start: number; end: number }
  | { kind: 'stage'; settings: Settings; file: StagedFile }
  | { kind: 'write'; id: number; bytes: Uint8Array }
  | { kind: 'next' | 'close' | 'finish' | 'abort'; id: number };

export type IoReply = { value: unknown } | { failure: string };

export interface IoChannel {
  port: MessagePort;
  /** Holds a count of replies at `REPLIES`, and `STARTING`, `RUNNING` or `ENDED` at `STATE`. */
  flags: Int32Array;
}

export const [REPLIES, STATE] = [0, 1];
export const [STARTING, RUNNING, ENDED] = [0, 1, 2];

const START_TIMEOUT_MS = 120_000;

let channel: IoChannel | undefined;

function start(): IoChannel {
  const { port1, port2 } = new MessageChannel();
  const flags = new Int32Array(new SharedArrayBuffer(8));
  const workerData: IoChannel = { port: port2, flags };
  const worker = new Worker(entryPath('io-thread'), { workerData, transferList: [port2], execArgv: [] });
  worker.on('error', () => {}).unref(); // `call` reports it, since a waiting thread gets no events.
  return { port: port1, flags };
}

function call<T>(request: IoRequest, transfer: ArrayBuffer[] = []): T {
  const { port, flags } = (channel ??= start());
  port.postMessage(request, transfer);
  for (let waited = 0; ; waited += 1000) {
    const replies = Atomics.load(flags, REPLIES);
    const reply = receiveMessageOnPort(port)?.message as IoReply | undefined;
    if (reply && 'failure' in reply) throw new IOError(reply.failure);
    if (reply) return reply.value as T;
    const state = Atomics.load(flags, STATE);
    if (state === ENDED || (state === STARTING && waited > START_TIMEOUT_MS)) {
      channel = undefined;
      throw new IOError(`The thread for remote files ${state === ENDED ? 'ended' : 'did not start'}.`);
    }
    Atomics.wait(flags, REPLIES, replies, 1000);
  }
}

export function* readRemote(file: FileStatus, start: number, end: number, task: FormatTask): Generator<Buffer> {
  const id = call<number>({ kind: 'read', settings: task.config.entries, file, start, end });
  try {
    for (let bytes; (bytes = call<Uint8Array | undefined>({ kind: 'next', id }));) {
      yield asBuffer(bytes);
    }
  } finally {
    if (channel) call({ kind: 'close', id });
  }
}

export function stageRemote(file: StagedFile, task: FormatTask): FileSink {
  const id = call<number>({ kind: 'stage', settings: task.config.entries, file });
  return {
    write(reused) {
      const bytes = new Uint8Array(reused);
      call({ kind: 'write', id, bytes }, [bytes.buffer]);
    },
    finish: () => call({ kind: 'finish', id }),
    abort: () => call({ kind: 'abort', id }),
  };
}
