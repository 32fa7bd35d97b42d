import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Cache, keyOf } from '../../src/operator/cache.js';
import { FirstLists } from '../../src/operator/first-lists.js';
import { WorkQueue } from '../../src/operator/work-queue.js';

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

async function runsOf(work, keys, ms) {
  const runs = [];
  const queue = new WorkQueue({
    concurrency: 2,
    onError() {},
    work: async (key) => (runs.push([key, Date.now()]), work(key, queue, runs)),
  });
  for (const key of keys) queue.add(key);
  await vi.advanceTimersByTimeAsync(ms);
  return runs;
}

test('a key that is added many times while it runs follows that run, once', async () => {
  const work = async (key, queue, runs) => {
    if (runs.length === 1) for (let times = 0; times < 3; times++) queue.add(key);
    await new Promise((resolve) => setTimeout(resolve, 10));
  };
  expect(await runsOf(work, ['a', 'a'], 1000)).toEqual([
    ['a', 0],
    ['a', 10],
  ]);
});

test('failing keys back off and delay no other', async () => {
  const runs = await runsOf(
    (key) => (key === 'good' ? undefined : Promise.reject(new Error())),
    ['bad', 'worse', 'good'],
    1500,
  );
  const timesOf = (key) => runs.filter(([each]) => each === key).map(([, time]) => time);
  expect([timesOf('good'), timesOf('bad')]).toEqual([[0], [0, 200, 600, 1400]]);
});

test('a key wakes when it asked to, and is looked at again even if it did not', async () => {
  const runs = await runsOf(() => (Date.now() === 0 ? 5000 : Infinity), ['a'], 305_000);
  expect(runs).toEqual([
    ['a', 0],
    ['a', 5000],
    ['a', expect.any(Number)],
  ]);
});

test('the cache never goes back, to an older version or a deleted object', () => {
  const cache = new Cache(keyOf);
  const object = (uid, resourceVersion) => ({ metadata: { namespace: 'n', name: 'a', uid, resourceVersion } });
  expect([cache.put(object('1', '10')), cache.put(object('1', '9'))]).toEqual([true, false]);
  cache.put(object('2', '12'));
  cache.remove(object('1', '11'));
  expect(cache.get('n/a')).toEqual([object('2', '12')]);
  cache.remove(object('2', '14'));
  expect([cache.put(object('2', '13')), cache.all()]).toEqual([false, []]);
});

test('a key waits for all lists of its own namespace, and for no other', async () => {
  const lists = new FirstLists();
  const inSeconds = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));
  lists.expect('deleted', new Promise(() => {}));
  lists.expect('good', inSeconds(1));
  lists.expect('good', inSeconds(2));
  const resumed = [];
  for (const key of ['deleted/a', 'good/b', 'good/b'])
    expect(lists.defer(key, () => resumed.push([key, Date.now()]))).toBe(true);
  await vi.advanceTimersByTimeAsync(5000);
  expect([resumed[0], lists.anyComplete, lists.defer('good/c', () => {})]).toEqual([['good/b', 2000], true, false]);
  expect(resumed.map(([key]) => key)).not.toContain('deleted/a');
});
