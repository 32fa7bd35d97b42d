import { once } from 'node:events';
import type { Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Serves on a free loopback port until the current test ends. `sockets` are the connections that are open. */
export async function listen(server) {
  const sockets = new Set<Socket>();
  const seen = { port: 0, sockets, connections: 0 };
  server.on('connection', (socket) => {
    seen.connections++;
    sockets.add(socket.on('close', () => sockets.delete(socket)).on('error', () => {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  seen.port = server.address().port;
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return seen;
}
