import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { KubeApi } from '../../src/kube/api.js';

/** A scripted server, for answers that a real one gives only under load or after minutes. The e2e suite has the real one. */
export async function scriptedApi(answer) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const url = new URL(incoming.url, 'http://server');
    const request = {
      method: incoming.method,
      path: url.pathname,
      query: Object.fromEntries(url.searchParams),
      body: JSON.parse((await text(incoming)) || 'null'),
    };
    requests.push(request);
    const [status, body] = (await answer(request, response)) ?? [];
    if (status) response.writeHead(status).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const api = new KubeApi({
    server: `http://127.0.0.1:${server.address().port}`,
    namespace: 'jobs',
    requestOptions: async () => ({}),
  });
  return { api, requests };
}

export const watchLine = (type, object) => `${JSON.stringify({ type, object })}\n`;
export const eventually = { timeout: 30_000, interval: 20 };
