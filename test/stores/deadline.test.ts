import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { deadline } from '../../src/stores/deadline.js';

test('a deadline does not count the time in which its own thread was computing', async () => {
  const expire = vi.fn();
  const cancel = deadline(100, expire);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
  await sleep(1);
  expect(expire).not.toHaveBeenCalled();
  await vi.waitFor(() => expect(expire).toHaveBeenCalledOnce(), 30_000);
  cancel();
});
