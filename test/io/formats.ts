// Drives a format as the engine does, but on this thread, so that thousands of cases take a moment.
import { join } from 'node:path';
import { Config } from '../../src/config/config.js';
import { folderOf } from '../support/files.js';
import { scratch } from '../support/machine.js';

let lastId = 0;

export function jobOf(numPartitions = 1, conf = {}) {
  return { config: new Config(conf), id: `job-${++lastId}`, numPartitions, distributed: false };
}

export function taskOf(job, partitionId = 0, skipped = []) {
  const { signal } = new AbortController();
  const skip = (reason) => skipped.push(reason);
  return { config: job.config, partitionId, taskAttemptId: ++lastId, signal, addBytes() {}, skipped: skip };
}

export async function read(format, { partitions = 1, conf = {}, skipped = [] } = {}) {
  const job = jobOf(partitions, conf);
  const batches = [];
  for (const split of await format.splits(job)) {
    await format.load(split);
    batches.push(...format.read(split, taskOf(job, 0, skipped)));
  }
  return batches.flat();
}

export async function writePart(format, job, state, partition, records) {
  const writer = await format.open(taskOf(job, partition), state);
  try {
    await writer.write(records);
    return await writer.commit();
  } catch (error) {
    await writer.abort();
    throw error;
  }
}

export async function save(format, partitions, conf = {}) {
  const job = jobOf(partitions.length, conf);
  const state = await format.setup(job);
  try {
    const receipts = [];
    for (const [index, records] of partitions.entries())
      receipts.push(await writePart(format, job, state, index, records));
    await format.commit(receipts, job, state);
  } catch (error) {
    await format.abort(job, state);
    throw error;
  }
  return format.path;
}

export const fileOf = (content, name = 'data') => join(folderOf({ [name]: content }), name);
export const newPath = () => join(scratch(), 'out');
export const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
