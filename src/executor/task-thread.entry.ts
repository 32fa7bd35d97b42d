import { writeSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import './library.js';
import type { ThreadSetup } from './protocol.js';
import { TaskThread } from './task-thread.js';

// Node passes a thread's output through two event loops, and loses what is on its way when the thread ends.
for (const [stream, descriptor] of [
  [process.stdout, 1],
  [process.stderr, 2],
] as const) {
  stream._writev = undefined;
  stream._write = (chunk: string | Buffer, encoding, done) => {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
    for (let written = 0; written < bytes.length;) {
      try {
        written += writeSync(descriptor, bytes, written);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') break;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      }
    }
    done();
  };
}

new TaskThread(workerData as ThreadSetup, parentPort!);
