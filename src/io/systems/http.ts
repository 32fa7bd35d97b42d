import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { pipeline } from 'node:stream/promises';
import type { Config } from '../../config/config.js';
import { fileSettings } from '../../config/settings/files.js';

export interface HttpRequest {
  method?: string;
  headers?: Record<string, string>;
  body?: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
}

/** One request, with no redirect or retry. `fetch` would not do: it rejects a DataNode's unasked `100 Continue`. */
export function send(url: URL, { method, headers, body }: HttpRequest, config: Config): Promise<IncomingMessage> {
  const timeout = config.get(fileSettings.timeout);
  return new Promise((resolve, reject) => {
    const request = (url.protocol === 'https:' ? https : http).request(url, { method, headers, timeout }, resolve);
    request.on('error', reject).on('timeout', function onTimeout() {
      const isWaitingForUs = body && !request.writableEnded && request.writableLength === 0;
      if (isWaitingForUs) request.socket?.once('timeout', onTimeout);
      else request.destroy(new Error(`${url.host} was silent for ${timeout} ms`));
    });
    if (body) pipeline(body, request).catch(reject);
    else request.end();
  });
}

export function redirectOf(response: IncomingMessage, base: URL): URL | undefined {
  const { statusCode = 0, headers } = response;
  if (![301, 302, 303, 307, 308].includes(statusCode) || !headers.location) return undefined;
  response.resume();
  return new URL(headers.location, base);
}

/** Whether the same request may succeed later. */
export function isPassing(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501);
}
