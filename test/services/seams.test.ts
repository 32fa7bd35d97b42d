import { join } from 'node:path';
import { afterAll, beforeAll, describe } from 'vitest';
import { firesteel } from '../cli/support.js';
import { programFolder, testMixes } from '../seams/suite.js';
import { startRedis } from '../support/redis.js';
import { startS3 } from './servers.js';

let s3, redis;

beforeAll(async () => void ([s3, redis] = await Promise.all([startS3(), startRedis()])));
afterAll(() => Promise.all([s3?.stop(), redis?.stop()]));

describe.each([
  ['local', 'local[2]', () => ({ 'spark.executor.memory': '64m' })],
  ['local-cluster', 'local-cluster[2,2,64]', () => ({ 'spark.shuffle.tracker.url': redis.url })],
])('on %s', (name, master, ownConf) => {
  testMixes(name, {
    s3: () => ({ inside: s3.endpoint, outside: s3.endpoint }),
    async run(args, conf) {
      const entries = Object.entries({ ...conf, ...ownConf(), 'spark.ui.port': '0' });
      const flags = ['--master', master, ...entries.flatMap((entry) => ['--conf', entry.join('=')])];
      const { stdout, stderr } = await firesteel(['submit', ...flags, join(programFolder, 'main.ts'), ...args]);
      return `${stdout}\n${stderr}`;
    },
  });
});
