import { join } from 'node:path';
import { expect, test } from 'vitest';
import { StorageLevel } from '../../src/plan/storage-level.js';
import { BlockStore } from '../../src/storage/block-store.js';
import { scratch } from '../support/machine.js';

const block = { rddId: 1, partition: 0 };
const chunk = Uint8Array.of(1, 2, 3);

test("a writer whose connection ended cannot add to the next writer's block", async () => {
  const store = new BlockStore(
    1000,
    () => join(scratch(), 'block'),
    () => {},
  );
  const [first, reconnected, second] = [{}, {}, {}];
  expect(store.claim(block, StorageLevel.MEMORY_ONLY_2, first)).toBe(true);
  expect(store.claim(block, StorageLevel.MEMORY_ONLY_2, second)).toBe(false);
  store.release(first);
  expect(store.claim(block, StorageLevel.MEMORY_ONLY_2, second)).toBe(true);
  for (const stale of [first, reconnected]) {
    expect(() => store.append(block, chunk, stale)).toThrow(/no longer/);
    expect(() => store.commit(block, 'stale', stale)).toThrow(/no longer/);
  }
  store.append(block, chunk, second);
  store.commit(block, 'whole', second);
  expect(await store.open(block, {})).toEqual({ chunks: 1, note: 'whole' });
});

test('only a reader or the writer of a block can give it up', () => {
  const store = new BlockStore(
    1000,
    () => join(scratch(), 'block'),
    () => {},
  );
  const [writer, earlierReader] = [{}, {}];
  store.claim(block, StorageLevel.MEMORY_ONLY, writer);
  store.abandon(block, earlierReader);
  expect(store.reserve(block, 10)).toBe(true);
  store.abandon(block, writer);
  expect([store.reserve(block, 10), store.memoryBytes]).toEqual([false, 0]);
});
