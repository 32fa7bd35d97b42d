import type { Config } from '../../config/config.js';
import { monitorSettings } from '../../config/settings/monitor.js';

const loopbackName = /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/;

/**
 * Why a request is refused, if it is. Another site can point its own name at 127.0.0.1 to get around the browser's
 * same-origin rule, but then that name stands in the Host header.
 */
export function hostRefusal(config: Config, onLoopback: boolean, hostHeader = ''): string | undefined {
  const allowed = config.get(monitorSettings.allowedHosts);
  const host = hostHeader.replace(/:\d+$/, '').toLowerCase();
  if (loopbackName.test(host) || allowed?.some((name) => name.toLowerCase() === host)) return undefined;
  // In a pod, probes and Prometheus come by address, and Services and Ingresses by names that are unknown here.
  if (!onLoopback && (!allowed || /^([\d.]+|\[.+\])$/.test(host))) return undefined;
  return `This server does not answer to that host name. Add it to ${monitorSettings.allowedHosts.key}.`;
}
