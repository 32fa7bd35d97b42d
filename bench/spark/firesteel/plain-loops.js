// The user's own functions in hand-written loops on two threads: about what an engine that cost nothing would reach.
// It takes the arguments of run.js and prints the same lines.
import { once } from 'node:events';
import { openSync, readSync, statSync } from 'node:fs';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { addGradient, addVectors, DIMENSIONS, largestFirst, makePoint, REGRESSION_ROUNDS } from './functions.js';

let points = [];

const steps = {
  makePoints(half, size) {
    points = [];
    for (let i = half; i < size; i += 2) points.push(makePoint(i));
  },

  gradient(_half, weights) {
    const sum = new Array(DIMENSIONS).fill(0);
    for (const point of points) addGradient(sum, point, weights);
    return sum;
  },

  bytesByPath(half, path) {
    const file = openSync(path);
    const chunk = Buffer.allocUnsafe(1 << 16);
    const { size } = statSync(path);
    readSync(file, chunk, 0, chunk.length, Math.floor(size / 2));
    const middle = Math.floor(size / 2) + chunk.indexOf('\n') + 1;
    const end = half ? size : middle;
    const sums = new Map();
    for (let position = half ? middle : 0; position < end;) {
      const length = chunk.lastIndexOf(
        '\n',
        readSync(file, chunk, 0, Math.min(chunk.length, end - position), position) - 1,
      );
      for (const line of chunk.toString('utf8', 0, length).split('\n')) {
        const request = JSON.parse(line);
        if (request.status === 200) sums.set(request.path, (sums.get(request.path) ?? 0) + request.bytes);
      }
      position += length + 1;
    }
    return sums;
  },
};

const programs = {
  async regression(onBoth, size) {
    await onBoth('makePoints', size);
    let weights = new Array(DIMENSIONS).fill(0);
    for (let round = 0; round < REGRESSION_ROUNDS; round++) {
      const gradient = addVectors(...(await onBoth('gradient', weights)));
      weights = weights.map((weight, d) => weight - gradient[d] / size);
    }
    return weights.slice(0, 3).join(' ');
  },

  async logs(onBoth, _size, path) {
    const [sums, others] = await onBoth('bytesByPath', path);
    for (const [key, bytes] of others) sums.set(key, (sums.get(key) ?? 0) + bytes);
    return [...sums].sort(largestFirst).slice(0, 3).flat().join(' ');
  },
};

if (isMainThread) {
  const [name, size, runs, , input] = process.argv.slice(2);
  const threads = [0, 1].map((half) => new Worker(import.meta.filename, { workerData: half }));
  const ask = async (thread, message) => {
    thread.postMessage(message);
    return (await once(thread, 'message'))[0];
  };
  const onBoth = (...message) => Promise.all(threads.map((thread) => ask(thread, message)));
  for (let run = 0; run < Number(runs); run++) {
    const started = performance.now();
    const answer = await programs[name](onBoth, Number(size), input);
    console.log(`RESULT ${(performance.now() - started) / 1000} ${answer}`);
  }
  await Promise.all(threads.map((thread) => thread.terminate()));
} else {
  parentPort.on('message', ([step, argument]) => parentPort.postMessage(steps[step](workerData, argument)));
}
