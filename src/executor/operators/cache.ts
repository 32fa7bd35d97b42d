import { programClasses } from '../../closure/program-classes.js';
import { ClusterError, FormatError, IOError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { type Batch, forEachBatch, Pairs, type Stream, type Work } from '../../data/batch.js';
import { decodeChunks, encodeFrames } from '../../data/batch-codec.js';
import { detach } from '../../data/detach.js';
import { sizeOfBatch } from '../../data/size.js';
import { trimVectors } from '../../data/trim.js';
import { type Block, blockId, type NodeSpec } from '../../plan/stage.js';
import type { StorageSpec } from '../../plan/storage-level.js';
import { toWire } from '../../rpc/wire-error.js';
import { DiskError } from '../../storage/disk.js';
import { Fingerprint } from '../fingerprint.js';
import type { FoundBlock } from '../protocol.js';
import { Scope } from '../scope.js';
import type { Task } from '../task.js';
import type { HeapBlock } from '../task-thread.js';

const CHUNK_BYTES = 256 << 10;

/** A persisted partition: from this thread's heap, the executor's store or a replica, or else computed and stored. */
export function* readThroughCache(
  scope: Scope,
  node: NodeSpec,
  partition: number,
  compute: (scope: Scope) => Stream,
): Stream {
  const { task } = scope;
  const { blocks, host } = task.thread;
  const block = { rddId: node.id, partition };
  const id = blockId(block);
  const level = node.storage!;
  const held = blocks.get(id);
  if (held) {
    host.send('touchBlock', id);
    scope.include(() => held.updates);
    task.metrics.inputBytes += Math.round(held.bytes);
    for (const batch of held.batches) {
      task.metrics.inputRecords += batch.length;
      yield batch;
    }
    return;
  }
  const found = task.call('findBlock', block, level, task.spec.replicas[id] ?? []);
  if ('chunks' in found) {
    scope.include(() => found.note.updates);
    return yield* readStored(task, block, found);
  }

  task.missedBlocks.push(block);
  const inner = new Scope(task);
  scope.include(() => inner.updates());
  const computed = (function* (): Generator<Batch | Promise<unknown>> {
    const fingerprint = new Fingerprint();
    for (const item of compute(inner)) {
      if (!(item instanceof Promise)) fingerprint.add(item);
      yield item;
    }
    // A failed fetch that the program caught leaves the records incomplete.
    if (task.failure) throw new ClusterError('The task failed.');
    inner.block = block;
    task.computedBlocks.push([block, `${fingerprint}`]);
  })();
  try {
    yield* found.mayWrite ? store(inner, block, level, computed) : computed;
  } finally {
    computed.return(undefined);
  }
}

function* store(scope: Scope, block: Block, level: StorageSpec, computed: Generator<Batch | Promise<unknown>>): Stream {
  const { task } = scope;
  const held: HeapBlock = { batches: [], bytes: 0, updates: [] };
  // A replica needs bytes anyway.
  if (level.useMemory && level.deserialized && !level.useOffHeap && level.replication === 1) {
    if (yield* unroll(task, block, computed, held)) {
      held.updates = scope.updates();
      task.thread.blocks.set(blockId(block), held);
      const records = held.batches.reduce((count, batch) => count + batch.length, 0);
      try {
        task.call('commitBlock', block, { records, updates: held.updates }, level, true);
      } catch (error) {
        // The store must know of every block in the heap, or nothing would ever drop it.
        task.thread.blocks.delete(blockId(block));
        task.thread.host.send('abandonBlock', block);
        throw error;
      }
      return yield* held.batches;
    }
    if (!level.useDisk) {
      task.call('abandonBlock', block);
      return yield* resume(held.batches, computed);
    }
  }
  const { chunks, records } = yield* serialize(task, block, resume(held.batches, computed));
  const note = { records, updates: scope.updates() };
  task.call('commitBlock', block, note, level, false);
  yield* readStored(task, block, { chunks, note });
}

/** Takes batches into the heap for as long as the store grants memory, and says whether that was all of them. */
function* unroll(
  task: Task,
  block: Block,
  computed: Iterator<Batch | Promise<unknown>>,
  held: HeapBlock,
): Work<boolean> {
  const strings = new Map<string, string>();
  let reserved = 0;
  const reserve = (): boolean => {
    const more = held.bytes - reserved;
    reserved = held.bytes;
    return task.call('reserve', block, more);
  };
  for (let next; !(next = computed.next()).done;) {
    const item = next.value;
    if (item instanceof Promise) {
      yield item;
      continue;
    }
    for (const column of item instanceof Pairs ? [item.keys, item.values] : [item]) compact(column, strings);
    held.batches.push(item);
    held.bytes += sizeOfBatch(item);
    if (held.bytes - reserved > 4 * CHUNK_BYTES && !reserve()) return false;
  }
  return reserve();
}

function compact(column: unknown[], strings: Map<string, string>): void {
  trimVectors(column);
  if (typeof column.at(0) !== 'number') for (let i = 0; i < column.length; i++) column[i] = detach(column[i], strings);
}

function* resume(taken: Batch[], rest: Stream): Stream {
  while (taken.length > 0) yield taken.shift()!;
  yield* rest;
}

function* serialize(task: Task, block: Block, stream: Stream): Work<{ chunks: number; records: number }> {
  let frames: Buffer[] = [];
  let bytes = 0;
  let chunks = 0;
  let records = 0;
  const flush = (): void => {
    try {
      task.call('appendBlock', block, Buffer.concat(frames));
    } catch (error) {
      throw error instanceof IOError ? new DiskError(error.message) : error;
    }
    [frames, bytes] = [[], 0];
    chunks++;
  };
  yield* forEachBatch(stream, (batch) => {
    records += batch.length;
    for (const frame of encodeFrames(batch, programClasses)) {
      frames.push(frame);
      if ((bytes += frame.length) >= CHUNK_BYTES) flush();
    }
  });
  if (bytes > 0) flush();
  return { chunks, records };
}

function* readStored(task: Task, block: Block, { chunks, note, peer }: FoundBlock): Stream {
  let records = 0;
  try {
    let next = chunks > 0 ? task.start('readBlock', block, 0, peer) : undefined;
    for (let index = 1; next; index++) {
      const chunk: Uint8Array = next();
      next = index < chunks ? task.start('readBlock', block, index, peer) : undefined;
      task.metrics.inputBytes += chunk.length;
      for (const batch of decodeChunks([chunk], programClasses)) {
        task.metrics.inputRecords += batch.length;
        if ((records += batch.length) <= note.records) yield batch;
      }
    }
    if (records !== note.records) throw new FormatError(`It has ${records} records, not ${note.records}.`);
  } catch (cause) {
    if (!peer && !task.failure) task.thread.host.send('abandonBlock', block);
    const error = new ClusterError(
      `Partition ${block.partition} of RDD ${block.rddId} was lost while it was read: ${messageOf(cause)}`,
    );
    task.fail({ kind: 'inputGone', error: toWire(error), blocks: [block] });
  }
}
