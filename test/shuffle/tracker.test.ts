import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Config } from '../../src/config/config.js';
import { RedisTracker } from '../../src/shuffle/redis-tracker.js';
import { EmbeddedTracker } from '../../src/shuffle/tracker.js';
import { needCommand, scratch } from '../support/machine.js';
import { startRedis, startRedisProcess } from '../support/redis.js';

const locations = (executorId) => [
  { executorId, host: '127.0.0.1', port: 7, taskId: 3, dir: 0, present: Uint8Array.of(5) },
];
const first = { shuffleId: 1, version: 1 };

let server, redis;
beforeAll(async () => {
  server = await startRedis();
  redis = new Redis(server.url);
});
afterAll(async () => {
  redis.disconnect();
  await server.stop();
});

function redisTracker({ url = server.url, settings = {}, ...identity } = {}) {
  const config = new Config({ 'spark.shuffle.tracker.url': url, ...settings });
  const tracker = new RedisTracker(config, { appId: 'app', secret: 'secret', ...identity });
  onTestFinished(() => tracker.close());
  return tracker;
}

describe.each([
  ['embedded', () => new EmbeddedTracker()],
  ['Redis', redisTracker],
])('the %s tracker', (_, open) => {
  test('gives the current version of a shuffle, and no other', async () => {
    const tracker = open();
    expect(await tracker.lookup(first)).toBeUndefined();
    await tracker.publish(first, locations('a'));
    expect(await tracker.lookup(first)).toEqual(locations('a'));
    await tracker.publish({ ...first, version: 2 }, locations('b'));
    expect(await tracker.lookup(first)).toBeUndefined();
    expect(await tracker.lookup({ ...first, version: 2 })).toEqual(locations('b'));
  });

  test('forgets a released shuffle, and keeps the others', async () => {
    const tracker = open();
    await tracker.publish(first, locations('a'));
    await tracker.publish({ shuffleId: 2, version: 1 }, []);
    await tracker.release(1);
    expect(await tracker.lookup(first)).toBeUndefined();
    expect(await tracker.lookup({ shuffleId: 2, version: 1 })).toEqual([]);
  });
});

describe('in Redis', () => {
  const key = 'firesteel:app:shuffle:1';

  test("keys carry the application's id, expire, and go when the tracker closes", async () => {
    const tracker = redisTracker();
    await tracker.publish(first, locations('a'));
    expect(await redis.keys('*')).toEqual([key]);
    expect(await redis.ttl(key)).toBeGreaterThan(0);
    await tracker.close();
    expect(await redis.keys('*')).toEqual([]);
  });

  test('an entry that another application wrote, changed or moved is not believed', async () => {
    const tracker = redisTracker();
    const forgeries = {
      'another secret': () => redisTracker({ secret: 'theirs' }).publish(first, locations('theirs')),
      'a changed port': async () => redis.setrange(key, (await redis.getBuffer(key)).indexOf('"port":7') + 7, '8'),
      'an absurd length': () => redis.setrange(key, 32, Buffer.from([255, 255, 255, 255])),
      "another shuffle's entry": async () => {
        await tracker.publish({ shuffleId: 2, version: 1 }, locations('b'));
        await redis.rename('firesteel:app:shuffle:2', key);
      },
      'another type': () => redis.multi().del(key).hset(key, 'a', 'b').exec(),
    };
    for (const [name, forge] of Object.entries(forgeries)) {
      await tracker.publish(first, locations('a'));
      expect(await tracker.lookup(first)).toEqual(locations('a'));
      await forge();
      expect(await tracker.lookup(first), name).toBeUndefined();
    }
  });

  test('a password works from the URL or beside it, and a wrong one is named but not shown', async () => {
    const { port, url, stop } = await startRedisProcess({ args: () => ['--requirepass', 'hunter2'] });
    onTestFinished(stop);
    const writer = redisTracker({ url: `redis://:hunter2@127.0.0.1:${port}` });
    await writer.publish(first, locations('a'));
    expect(await redisTracker({ url, password: 'hunter2' }).lookup(first)).toEqual(locations('a'));
    const error = await redisTracker({ url: `redis://:mistake@127.0.0.1:${port}` })
      .lookup(first)
      .catch((thrown) => thrown);
    expect(error.message).toMatch(/WRONGPASS/);
    expect(error.message).not.toMatch(/mistake/);
  });

  test('TLS works with the authority given, and is refused without it', async () => {
    const [certificate, privateKey] = ['cert.pem', 'key.pem'].map((name) => join(scratch(), name));
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=redis -addext subjectAltName=IP:127.0.0.1';
    execFileSync(needCommand('openssl'), [...request.split(' '), '-out', certificate, '-keyout', privateKey], {
      stdio: 'pipe',
    });
    const args = (port) =>
      `--port 0 --tls-port ${port} --tls-auth-clients no --tls-cert-file ${certificate} --tls-key-file ${privateKey}`.split(
        ' ',
      );
    const { port, stop } = await startRedisProcess({ args });
    onTestFinished(stop);
    const url = `rediss://127.0.0.1:${port}`;
    const tracker = redisTracker({ url, settings: { 'spark.shuffle.tracker.caFile': certificate } });
    await tracker.publish(first, locations('a'));
    expect(await tracker.lookup(first)).toEqual(locations('a'));
    await expect(redisTracker({ url }).lookup(first)).rejects.toThrow(/certificate/);
  });
});
