import { expect, onTestFinished, test } from 'vitest';
import { startHistory, startMonitor } from '../monitor/script.js';
import { startHdfs, startS3 } from './servers.js';

test.each([
  ['s3://data/logs', startS3],
  ['hdfs://main/logs', startHdfs],
])('an event log in %s is read while it grows and when it is done', async (directory, startServer) => {
  const { conf, stop } = await startServer();
  onTestFinished(stop);
  const { api } = await startHistory(directory, conf);
  const { monitor, script } = await startMonitor({
    ...conf,
    'spark.eventLog.enabled': 'true',
    'spark.eventLog.dir': directory,
  });
  script.runJob(script.stage(3));
  await expect.poll(() => api('/jobs'), { timeout: 120_000, interval: 500 }).toHaveLength(1);
  script.runJob(script.stage(4000));
  script.post('applicationEnd');
  await monitor.stop();
  expect(await api('')).toMatchObject({ attempts: [{ completed: true }] });
  expect(await api('/jobs')).toMatchObject([{ numCompletedTasks: 4000 }, { numCompletedTasks: 3 }]);
});
