import { SparkContext } from 'firesteel';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { startRedis } from '../../support/redis.js';

export const THREADS = 'local[2]';
export const PROCESSES = 'local-cluster[2,1,512]';

type Test = (name: string, body: (sc: SparkContext) => unknown) => void;

/** Defines tests that share one context. Executor processes track their shuffles in Redis. */
export function onMaster(master: string, conf: Record<string, string>, define: (test: Test) => void) {
  describe([master, ...Object.entries(conf).map((entry) => entry.join('='))].join(' '), () => {
    let sc, redis;
    beforeAll(async () => {
      redis = master.startsWith('local-cluster') ? await startRedis() : undefined;
      const tracker = redis && { 'spark.shuffle.tracker.url': redis.url };
      const quiet = { 'spark.ui.enabled': 'false', 'spark.log.level': 'OFF' };
      sc = new SparkContext({ appName: 'conformance', master, conf: { ...quiet, ...tracker, ...conf } });
    });
    afterAll(async () => {
      await sc?.stop();
      await redis?.stop();
    });
    define((name, body) => test(name, () => body(sc)));
  });
}

/** Defines the same tests on threads and on processes. */
export function onEveryMaster(define: (test: Test, master: string) => void, conf = {}) {
  for (const master of [THREADS, PROCESSES]) onMaster(master, conf, (test) => define(test, master));
}
