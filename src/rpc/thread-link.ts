import { type MessagePort, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { type ArgsOf, Link, type Message, type ReplyOf } from './link.js';

/** Counts the messages sent to a thread, so that it can notice them, or sleep until one, without its event loop. */
export type Doorbell = Int32Array<SharedArrayBuffer>;

export function newDoorbell(): Doorbell {
  return new Int32Array(new SharedArrayBuffer(4));
}

export function linkToThread<Remote>(worker: Worker, doorbell: Doorbell): Link<Remote> {
  const link = new Link<Remote>({
    post(message) {
      worker.postMessage(message);
      Atomics.add(doorbell, 0, 1);
      Atomics.notify(doorbell, 0);
    },
    close() {},
  });
  worker.on('message', (message: Message) => link.receive(message));
  return link;
}

/** A thread's link to its parent. Its calls can block, so that synchronous code can wait for I/O that the parent does. */
export class BlockingLink<Remote> extends Link<Remote> {
  private rings = 0;

  constructor(
    private readonly port: MessagePort,
    private readonly doorbell: Doorbell,
  ) {
    super({ post: (message) => port.postMessage(message), close() {} });
    port.on('message', (message: Message) => this.receive(message));
  }

  /** Handles the messages that have arrived. It costs one load when there are none. */
  poll(): void {
    const rings = Atomics.load(this.doorbell, 0);
    if (rings === this.rings) return;
    this.rings = rings;
    for (let next; (next = receiveMessageOnPort(this.port));) this.receive(next.message as Message);
  }

  /** Starts a call, and gives a function that blocks until its reply. `interrupt` may throw to give up. */
  start<K extends keyof Remote & string>(
    method: K,
    ...args: ArgsOf<Remote[K]>
  ): (interrupt?: () => void) => ReplyOf<Remote[K]> {
    let reply: { value: unknown; error?: Error } | undefined;
    this.request(method, args, (value, error) => (reply = { value, error }));
    return (interrupt) => {
      for (this.poll(); !reply; this.poll()) {
        interrupt?.();
        Atomics.wait(this.doorbell, 0, this.rings);
      }
      if (reply.error) throw reply.error;
      return reply.value as ReplyOf<Remote[K]>;
    };
  }
}
