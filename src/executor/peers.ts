import type { ArgsOf, Link, ReplyOf } from '../rpc/link.js';
import type { Address } from '../rpc/socket.js';
import type { PeerApi } from './protocol.js';

/** Connections to other executors, made when first needed and again after they break. */
export class Peers {
  private readonly links = new Map<string, Link<PeerApi>>();

  constructor(
    private readonly connect: (address: Address) => Link<PeerApi>,
    private readonly timeoutMs: number,
  ) {}

  async call<K extends keyof PeerApi>(
    peer: Address,
    method: K,
    ...args: ArgsOf<PeerApi[K]>
  ): Promise<ReplyOf<PeerApi[K]>> {
    const link = this.linkTo(peer);
    const giveUp = (): void => link.close(`${peer.host}:${peer.port} did not answer within spark.network.timeout.`);
    const timer = setTimeout(giveUp, this.timeoutMs).unref();
    try {
      return await link.call(method, ...args);
    } finally {
      clearTimeout(timer);
    }
  }

  disconnect(peer: Address): void {
    this.links.get(`${peer.host}:${peer.port}`)?.close('The connection was closed.');
  }

  private linkTo(peer: Address): Link<PeerApi> {
    const key = `${peer.host}:${peer.port}`;
    let link = this.links.get(key);
    if (!link) {
      this.links.set(key, (link = this.connect(peer)));
      link.onClose = () => this.links.delete(key);
    }
    return link;
  }
}
