import { expect, onTestFinished, test } from 'vitest';
import { Config } from '../../src/config/config.js';
import { setLogLevel } from '../../src/config/log.js';
import { ExecutorPool } from '../../src/driver/executor-pool.js';

setLogLevel('OFF');

function poolOf(target) {
  const errors = [];
  const pool = new ExecutorPool(new Config({}), {}, { onExhausted: (error) => errors.push(error.message) });
  pool.provider = { launch() {}, release() {}, async stop() {} };
  onTestFinished(() => pool.stop());
  pool.resize(target);
  const crash = (times) => {
    for (let i = 0; i < times; i++) pool.lose([...pool.members.keys()][0], 'It crashed.', true);
  };
  return { pool, errors, crash };
}

test('past the failure budget, jobs fail and no executor is started until the next job', () => {
  const { pool, errors, crash } = poolOf(1);
  crash(3);
  expect([pool.members.size, errors]).toEqual([1, []]);
  crash(1);
  expect([pool.members.size, errors]).toEqual([0, [expect.stringMatching(/^4 executors failed.*It crashed/)]]);
  pool.forgiveCrashes();
  expect(pool.members.size).toBe(1);
});

test('a budget that shrinks with the wanted number does not silently stop replacements', () => {
  const { pool, errors, crash } = poolOf(4);
  crash(5);
  pool.resize(1);
  pool.lose([...pool.members.keys()][0], 'It was evicted.', false);
  expect([pool.members.size, errors]).toEqual([1, []]);
});
