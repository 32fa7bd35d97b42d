import { ClusterError } from '../config/errors.js';
import { log } from '../config/log.js';
import { messageOf } from '../config/message-of.js';
import { fromWire, toWire, type WireError } from './wire-error.js';

/** A call with id 0 wants no reply. */
export type Message =
  [id: number, method: string, args: unknown[]] | [id: number, method: null, value: unknown, error?: WireError];

export type ArgsOf<F> = F extends (...args: infer Args) => unknown ? Args : never;
export type ReplyOf<F> = F extends (...args: never) => infer Reply ? Awaited<Reply> : never;

export interface Transport {
  post(message: Message): void;
  close(): void;
}

/** One end of a two-way connection: it calls the methods of `Remote`, and answers calls with its `handlers`. */
export class Link<Remote> {
  handlers: object = {};
  onClose: (reason: string) => void = () => {};
  private readonly waiting = new Map<number, (value: unknown, error?: Error) => void>();
  private nextId = 1;
  private closedFor?: string;

  constructor(private readonly transport: Transport) {}

  send<K extends keyof Remote & string>(method: K, ...args: ArgsOf<Remote[K]>): void {
    if (!this.closedFor) this.transport.post([0, method, args]);
  }

  call<K extends keyof Remote & string>(method: K, ...args: ArgsOf<Remote[K]>): Promise<ReplyOf<Remote[K]>> {
    return new Promise((resolve, reject) => {
      this.request(method, args, (value, error) => (error ? reject(error) : resolve(value as ReplyOf<Remote[K]>)));
    });
  }

  /** A call that reports without a promise, for a thread that blocks until the reply. */
  request(method: string, args: unknown[], onReply: (value: unknown, error?: Error) => void): void {
    if (this.closedFor) return onReply(undefined, new ClusterError(this.closedFor));
    this.waiting.set(this.nextId, onReply);
    this.transport.post([this.nextId++, method, args]);
  }

  receive([id, method, body, error]: Message): void {
    if (this.closedFor) return;
    if (method === null) {
      const onReply = this.waiting.get(id);
      this.waiting.delete(id);
      return onReply?.(body, error ? fromWire(error) : undefined);
    }
    const reply = (value: unknown): void => {
      if (id !== 0 && !this.closedFor) this.transport.post([id, null, value]);
    };
    const refuse = (thrown: unknown): void => {
      if (id === 0) log.error(`Handling ${method} failed: ${(thrown as Error).stack ?? messageOf(thrown)}`);
      else if (!this.closedFor) this.transport.post([id, null, undefined, toWire(thrown)]);
    };
    try {
      if (!Object.hasOwn(this.handlers, method)) throw new ClusterError(`There is no method '${method}'.`);
      const value = (this.handlers as Record<string, (...args: unknown[]) => unknown>)[method](...body);
      if (value instanceof Promise) value.then(reply).catch(refuse);
      else reply(value);
    } catch (thrown) {
      refuse(thrown);
    }
  }

  close(reason: string): void {
    if (this.closedFor) return;
    this.closedFor = reason;
    this.transport.close();
    for (const onReply of this.waiting.values()) onReply(undefined, new ClusterError(reason));
    this.waiting.clear();
    this.onClose(reason);
  }
}

/** Two ends in one thread. */
export function linkedPair<A, B>(): [Link<A>, Link<B>] {
  const toward = (other: () => Link<A> | Link<B>): Transport => ({
    post: (message) => queueMicrotask(() => other().receive(message)),
    close: () => queueMicrotask(() => other().close('The connection was closed.')),
  });
  const ends: [Link<A>, Link<B>] = [new Link(toward(() => ends[1])), new Link(toward(() => ends[0]))];
  return ends;
}
