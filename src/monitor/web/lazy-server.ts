import type { Server as HttpServer } from 'node:http';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { log } from '../../config/log.js';
import { messageOf } from '../../config/message-of.js';

const IDLE_MILLISECONDS = 60_000;
const MAX_CONNECTIONS = 256;

/**
 * A port that costs next to nothing until someone connects: only then is the HTTP server behind it loaded.
 * Neither it nor its connections keep the process alive.
 */
export class LazyServer {
  private readonly listener = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => this.accept(socket));
  private readonly sockets = new Set<Socket>();
  private server?: Promise<HttpServer>;

  constructor(private readonly load: () => Promise<HttpServer>) {
    this.listener.unref().maxConnections = MAX_CONNECTIONS;
  }

  /** Takes `port` or one of the `retries` after it, and says which. */
  async listen(host: string | undefined, port: number, retries: number): Promise<number> {
    for (let next = port; ; next++) {
      const error = await new Promise<NodeJS.ErrnoException | void>((resolve) => {
        this.listener.removeAllListeners('listening').removeAllListeners('error').on('error', resolve);
        this.listener.listen({ host, port: next, exclusive: true }, resolve);
      });
      if (!error) return (this.listener.address() as AddressInfo).port;
      if (error.code !== 'EADDRINUSE' || next >= Math.min(port + retries, 65535)) throw error;
    }
  }

  close(): void {
    this.listener.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private accept(socket: Socket): void {
    this.sockets.add(socket.unref());
    socket.on('close', () => this.sockets.delete(socket)).on('error', () => socket.destroy());
    (this.server ??= this.load()).then(
      (server) => {
        if (socket.destroyed) return;
        server.timeout = IDLE_MILLISECONDS;
        server.emit('connection', socket);
        socket.resume();
      },
      (error) => {
        log.warnOnce(`The web server could not be loaded: ${messageOf(error)}`);
        socket.destroy();
      },
    );
  }
}
