import { get as httpGet } from 'node:http';
import { onTestFinished } from 'vitest';
import { Config } from '../../src/config/config.js';
import { serveHistory } from '../../src/monitor/history/server.js';
import { Monitor } from '../../src/monitor/monitor.js';
import { Script } from './events.js';

/** A monitor on a free port, and a script that plays the driver's part. */
export async function startMonitor(settings = {}, { appName = 'scripted' } = {}) {
  const cancelled = [];
  const config = new Config({ 'spark.ui.port': '0', 'spark.ui.showConsoleProgress': 'false', ...settings });
  const monitor = new Monitor(config, { cancelJob: (jobId) => cancelled.push(jobId) });
  onTestFinished(() => monitor.stop());
  const script = new Script((event) => monitor.post(event)).begin(appName, config.entries);
  const url = await monitor.url;
  return { monitor, script, url, cancelled, api: apiOf(url, 'app-1') };
}

export async function startHistory(directory, conf = {}) {
  const settings = { 'spark.history.ui.port': '0', 'spark.history.fs.update.interval': '0' };
  const { url, close } = await serveHistory(
    new Config({ ...settings, ...conf, 'spark.history.fs.logDirectory': directory }),
  );
  onTestFinished(close);
  return { url, api: apiOf(url, 'app-1'), list: async () => (await fetch(`${url}/api/v1/applications`)).json() };
}

/** Fetches a route of an application, and throws the reason of a refusal. */
export function apiOf(url, appId) {
  return async (path) => {
    const response = await fetch(`${url}/api/v1/applications/${appId}${path}`);
    if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
    return response.json();
  };
}

/** `fetch` will not send a Host header of the caller's choosing. */
export function statusWithHost(url, host) {
  return new Promise((resolve, reject) => {
    httpGet(url, { headers: { host }, agent: false }, (response) => resolve(response.resume().statusCode)).on(
      'error',
      reject,
    );
  });
}
