import { StringDecoder } from 'node:string_decoder';
import { Publisher, Reply, Router, type Socket } from 'zeromq';
import { type Connection, type Request, Wire } from './wire.js';

/** Lines printed in a burst go as one message, since Jupyter's server limits the rate of messages. */
const OUTPUT_DELAY_MS = 20;

/** A kernel's five sockets. */
export class Channels {
  private readonly wire: Wire;
  private readonly routers = { shell: new Router(), control: new Router() };
  private readonly stdin = new Router();
  private readonly iopub = new Publisher({ sendHighWaterMark: 0 });
  private readonly heartbeat = new Reply();
  private sending: Promise<void> = Promise.resolve();
  private output?: { name: string; text: string; parent?: Request };

  constructor(private readonly connection: Connection) {
    this.wire = new Wire(connection);
  }

  async bind(): Promise<void> {
    const { transport, ip } = this.connection;
    const sockets = { ...this.routers, stdin: this.stdin, iopub: this.iopub, hb: this.heartbeat };
    for (const [name, socket] of Object.entries<Socket>(sockets)) {
      const port = this.connection[`${name as keyof typeof sockets}_port`];
      await socket.bind(`${transport}://${ip}${transport === 'tcp' ? ':' : '-'}${port}`);
    }
    void (async () => {
      for await (const ping of this.heartbeat) await this.heartbeat.send(ping);
    })();
  }

  async *requests(channel: 'shell' | 'control'): AsyncGenerator<Request> {
    for await (const frames of this.routers[channel]) {
      const request = this.wire.decode(frames);
      if (request) yield request;
    }
  }

  get hasWaitingRequest(): boolean {
    return this.routers.shell.readable;
  }

  reply(channel: 'shell' | 'control', request: Request, content: object): void {
    const type = request.header.msg_type.replace(/_request$/, '_reply');
    this.send(this.routers[channel], this.wire.encode(request.route, type, content, request));
  }

  publish(type: string, content: object, parent?: Request): void {
    this.flushOutput();
    this.send(this.iopub, this.wire.encode([type], type, content, parent));
  }

  /** Sends what this process and its task threads print to the cell that `parent` gives. */
  captureOutput(parent: () => Request | undefined): void {
    for (const name of ['stdout', 'stderr'] as const) {
      const decoder = new StringDecoder();
      process[name].isTTY = false;
      process[name].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
        if (this.output?.name !== name) {
          this.flushOutput();
          this.output = { name, text: '', parent: parent() };
          setTimeout(() => this.flushOutput(), OUTPUT_DELAY_MS);
        }
        this.output.text += typeof chunk === 'string' ? chunk : decoder.write(Buffer.from(chunk));
        const done = rest.at(-1);
        if (typeof done === 'function') process.nextTick(done);
        return true;
      };
    }
  }

  async close(): Promise<void> {
    await this.sending;
    for (const socket of [...Object.values(this.routers), this.stdin, this.iopub, this.heartbeat]) {
      socket.linger = 500;
      socket.close();
    }
  }

  private flushOutput(): void {
    if (!this.output) return;
    const { parent, ...content } = this.output;
    this.output = undefined;
    this.send(this.iopub, this.wire.encode(['stream'], 'stream', content, parent));
  }

  /** A socket takes one send at a time. A send fails only when the socket is closed. */
  private send(socket: Router | Publisher, frames: (Buffer | string)[]): void {
    this.sending = this.sending.then(() => socket.send(frames)).catch(() => {});
  }
}
