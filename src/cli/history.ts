import { SparkConf } from '../api/conf.js';
import { Config } from '../config/config.js';
import { monitorSettings } from '../config/settings/monitor.js';
import { serveHistory } from '../monitor/history/server.js';

export interface HistoryOptions {
  port?: string;
  host?: string;
  conf?: Record<string, string>;
}

/** `firesteel history`. It resolves once the server listens, and the server keeps the process alive. */
export async function history(directory: string | undefined, { port, host, conf }: HistoryOptions): Promise<void> {
  const entries = { ...Object.fromEntries(new SparkConf().getAll()), ...conf };
  if (directory !== undefined) entries[monitorSettings.historyDir.key] = directory;
  if (port !== undefined) entries[monitorSettings.historyPort.key] = port;
  const { url } = await serveHistory(new Config(entries).validate(), host);
  // The first process of a container ignores a signal for which it has no handler.
  process.once('SIGTERM', () => process.exit(0));
  console.log(`The history server is at ${url}`);
}
