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
/** How often a waiting task looks whether it was cancelled. */
const WAIT_MS = 250;

class IoThread {
  hasEnded = false;
  private readonly port: MessagePort;
  private readonly flags = new Int32Array(new SharedArrayBuffer(8));
  private readonly worker: Worker;

  constructor() {
    const { port1, port2 } = new MessageChannel();
    const workerData: IoChannel = { port: port2, flags: this.flags };
    this.port = port1;
    this.worker = new Worker(entryPath('io-thread'), { workerData, transferList: [port2], execArgv: [] });
    this.worker.on('error', () => {}).unref(); // `call` reports it, since a waiting thread gets no events.
  }

  call<T>(request: IoRequest, task: FormatTask, transfer: ArrayBuffer[] = []): T {
    const { port, flags } = this;
    port.postMessage(request, transfer);
    for (let waited = 0; ; waited += WAIT_MS) {
      const replies = Atomics.load(flags, REPLIES);
      const reply = receiveMessageOnPort(port)?.message as IoReply | undefined;
      if (reply && 'failure' in reply) throw new IOError(reply.failure);
      if (reply) return reply.value as T;
      const state = Atomics.load(flags, STATE);
      if (state === ENDED || this.hasEnded) this.end(new IOError('The thread for remote files ended.'));
      if (state === STARTING && waited > START_TIMEOUT_MS) {
        this.end(new IOError('The thread for remote files did not start.'));
      }
      if (Atomics.wait(flags, REPLIES, replies, WAIT_MS) === 'timed-out' && task.signal.aborted) {
        this.end(task.signal.reason);
      }
    }
  }

  /** Its requests and connections go with it, so no late reply can reach the next task. */
  private end(reason: unknown): never {
    this.hasEnded = true;
    void this.worker.terminate();
    throw reason;
  }
}

let current: IoThread | undefined;

function ioThread(): IoThread {
  return current && !current.hasEnded ? current : (current = new IoThread());
}

export function* readRemote(file: FileStatus, start: number, end: number, task: FormatTask): Generator<Buffer> {
  const thread = ioThread();
  const id = thread.call<number>({ kind: 'read', settings: task.config.entries, file, start, end }, task);
  try {
    for (let bytes; (bytes = thread.call<Uint8Array | undefined>({ kind: 'next', id }, task));) yield asBuffer(bytes);
  } finally {
    if (!thread.hasEnded) thread.call({ kind: 'close', id }, task);
  }
}

export function stageRemote(file: StagedFile, task: FormatTask): FileSink {
  const thread = ioThread();
  const id = thread.call<number>({ kind: 'stage', settings: task.config.entries, file }, task);
  return {
    write(reused) {
      const bytes = new Uint8Array(reused);
      thread.call({ kind: 'write', id, bytes }, task, [bytes.buffer]);
    },
    finish: () => thread.call({ kind: 'finish', id }, task),
    abort() {
      if (!thread.hasEnded) thread.call({ kind: 'abort', id }, task);
    },
  };
}
