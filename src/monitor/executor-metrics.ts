import type { Config } from '../config/config.js';
import { log } from '../config/log.js';
import { messageOf } from '../config/message-of.js';
import { monitorSettings } from '../config/settings/monitor.js';
import { LazyServer } from './web/lazy-server.js';
import { listenAddress } from './web/listen-address.js';

export interface ExecutorFigures {
  executorId: string;
  residentBytes: number;
  activeTasks: number;
  storageBytes: number;
  servedBytes: number;
  trackerLookups: number;
}

/** Serves an executor process's `/metrics`, if `spark.metrics.executor.port` asks for it. */
export async function serveExecutorMetrics(config: Config, read: () => ExecutorFigures): Promise<void> {
  const port = config.get(monitorSettings.executorMetricsPort);
  if (port === undefined) return;
  const server = new LazyServer(async () => {
    const { executorMetrics, metricsServer } = await import('./metrics.js');
    return metricsServer(config, () => executorMetrics(config, read()));
  });
  try {
    await server.listen(listenAddress(config), port, config.get(monitorSettings.portRetries));
  } catch (error) {
    log.warn(`This executor serves no metrics (${monitorSettings.executorMetricsPort.key}): ${messageOf(error)}`);
  }
}
