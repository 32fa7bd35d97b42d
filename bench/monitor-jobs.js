// Runs jobs of many tiny tasks for bench/monitor.ts, and prints their time and the memory held after each tenth.
import assert from 'node:assert/strict';
import { SparkContext } from 'firesteel';

const [jobs, tasksPerJob] = process.argv.slice(2).map(Number);
const sc = new SparkContext();
const counter = sc.longAccumulator('tasks');
assert.equal(await sc.range(0, 2, 1, 2).count(), 2);
const heldBytes = [];
const began = performance.now();
for (let job = 1; job <= jobs; job++) {
  await sc.range(0, tasksPerJob, 1, tasksPerJob).foreach(() => counter.add(1));
  if (job % (jobs / 10) !== 0 || jobs < 10) continue;
  globalThis.gc();
  globalThis.gc(); // Buffers are freed by the collection after the one that finds them dead.
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  heldBytes.push(heapUsed + arrayBuffers);
}
assert.equal(counter.value, jobs * tasksPerJob);
console.log(JSON.stringify({ seconds: (performance.now() - began) / 1000, heldBytes }));
await sc.stop();
