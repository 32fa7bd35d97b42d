import { setTimeout as sleep } from 'node:timers/promises';
import { Config } from '../config/config.js';
import { ConfigError } from '../config/errors.js';
import { executorVariables } from '../config/executor-variables.js';
import { setLogLevel } from '../config/log.js';
import { engineSettings } from '../config/settings/engine.js';
import { type ExecutorFigures, serveExecutorMetrics } from '../monitor/executor-metrics.js';
import { connect, listen } from '../rpc/socket.js';
import { Executor } from '../executor/executor.js';
import type { DriverApi } from '../executor/protocol.js';

function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new ConfigError(`An executor is started by its driver, which sets ${name}.`);
  return value;
}

/** Runs this process as an executor, and ends it when the driver goes. It resolves once tasks can come. */
export async function runExecutor(): Promise<void> {
  const executorId = required(executorVariables.id);
  const secret = required(executorVariables.secret);
  const [, driverHost, driverPort] = /^\[?(.*?)\]?:(\d+)$/.exec(required(executorVariables.driver)) ?? [];
  const host = process.env[executorVariables.host] || '127.0.0.1';
  const password = process.env[executorVariables.trackerPassword];
  // Tasks, and the commands that they pipe to, inherit the environment.
  delete process.env[executorVariables.secret];
  delete process.env[executorVariables.trackerPassword];

  setInterval(() => {}, 2 ** 30); // Nothing else keeps the process alive.
  const driver = connect<DriverApi>({ host: driverHost, port: Number(driverPort) }, secret);
  const application = await driver.call('hello', executorId);
  const config = new Config(application.settings);
  setLogLevel(config.get(engineSettings.logLevel));
  const identity = { appId: application.appId, secret, password };
  const executor = new Executor(application, {
    executorId,
    driver,
    localDirs: process.env[executorVariables.localDirs]?.split(','),
    tracker: config.get(engineSettings.trackerUrl)
      ? import('../shuffle/redis-tracker.js').then(({ RedisTracker }) => new RedisTracker(config, identity))
      : undefined,
    connect: (peer) => connect(peer, secret),
  });
  driver.onClose = () => void executor.stop().finally(() => process.exit(0));
  process.on('SIGTERM', () => {
    void Promise.race([driver.call('leaving').catch(() => {}), sleep(2000)]).then(() =>
      driver.close('It was told to stop.'),
    );
  });
  const { port } = await listen({ host, port: 0 }, secret, (link) => executor.servePeer(link));
  await driver.call('ready', { host, port });
  const figures = (): ExecutorFigures => ({
    executorId,
    residentBytes: process.memoryUsage.rss(),
    activeTasks: executor.activeTasks,
    storageBytes: executor.store.memoryBytes,
    servedBytes: executor.servedBytes,
    trackerLookups: executor.locator.lookups,
  });
  await serveExecutorMetrics(config, figures);
}
