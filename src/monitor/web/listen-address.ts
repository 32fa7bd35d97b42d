import type { Config } from '../../config/config.js';
import { engineSettings } from '../../config/settings/engine.js';

export const LOOPBACK = '127.0.0.1';

/** Loopback on a laptop. In a pod it is undefined, which means all addresses. */
export function listenAddress(config: Config): string | undefined {
  return config.get(engineSettings.driverHost) === undefined ? LOOPBACK : undefined;
}

export function urlOf(host: string, port: number): string {
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
}
