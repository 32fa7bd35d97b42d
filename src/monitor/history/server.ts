import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import type { Config } from '../../config/config.js';
import { ConfigError, IOError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { monitorSettings } from '../../config/settings/monitor.js';
import { isLocal, nameOf, normalizePath } from '../../io/systems/paths.js';
import { statFile } from '../../io/whole-files.js';
import { found } from '../rest/request.js';
import { LOOPBACK, urlOf } from '../web/listen-address.js';
import { APPLICATION_PATH, createSite, parametersOf } from '../web/site.js';
import { eventLogDirectory } from './format.js';
import { LogCatalog } from './log-catalog.js';
import { zip } from './zip.js';

export interface HistoryServer {
  url: string;
  close(): Promise<void>;
}

/** Serves the UI and the REST API for the event logs in `spark.history.fs.logDirectory`. */
export async function serveHistory(config: Config, host = LOOPBACK): Promise<HistoryServer> {
  const directory = normalizePath(config.get(monitorSettings.historyDir) ?? eventLogDirectory(config));
  // An object store has no directory until the first log is written.
  if (isLocal(directory) && !(await statFile(directory, config))?.isDirectory) {
    const { eventLog, eventLogDir } = monitorSettings;
    throw new IOError(`${directory} is not a directory. Programs log to ${eventLogDir.key} when ${eventLog.key}=true.`);
  }
  const catalog = new LogCatalog(directory, config);
  await catalog.list();
  const site = createSite(config, catalog, /^(localhost|127\..*|::1)$/.test(host));
  site.get(`${APPLICATION_PATH}/logs`, async (request, reply) => {
    const appId = parametersOf(request).text('appId')!;
    const paths = found(await catalog.segmentsOf(appId), `application: ${appId}`);
    const name = appId.replace(/[^\w-]/g, '_');
    const files = paths.map((path) => ({ name: `${name}/${nameOf(path)}`, read: () => catalog.read(path) }));
    reply.type('application/zip').header('content-disposition', `attachment; filename=eventLogs-${name}.zip`);
    return Readable.from(zip(files));
  });
  const port = config.get(monitorSettings.historyPort);
  try {
    await site.listen({ host, port });
  } catch (cause) {
    throw new ConfigError(`The history server cannot listen on ${host}, port ${port}: ${messageOf(cause)}`, { cause });
  }
  return { url: urlOf(host, (site.server.address() as AddressInfo).port), close: () => site.close() };
}
