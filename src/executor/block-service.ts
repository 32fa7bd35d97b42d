import { log } from '../config/log.js';
import { messageOf } from '../config/message-of.js';
import type { Block } from '../plan/stage.js';
import type { StorageSpec } from '../plan/storage-level.js';
import type { Link } from '../rpc/link.js';
import type { Address } from '../rpc/socket.js';
import type { BlockStore } from '../storage/block-store.js';
import type { Peers } from './peers.js';
import type { DriverApi, HostApi, PeerApi, BlockNote } from './protocol.js';
import type { ThreadHandle } from './thread-handle.js';

type BlockMethods<Api> = Pick<Api, Extract<keyof Api, `${string}Block` | 'reserve'>>;

/** Opens the block store to task threads and to other executors, and copies blocks between executors. */
export class BlockService {
  constructor(
    private readonly store: BlockStore<BlockNote>,
    private readonly peers: Peers,
    private readonly driver: Link<DriverApi>,
  ) {}

  forThread(thread: ThreadHandle): BlockMethods<HostApi> {
    const { store } = this;
    return {
      findBlock: (block, level, replicas) => this.find(block, level, replicas, thread),
      readBlock: (block, index, peer) =>
        peer ? this.peers.call(peer, 'readBlock', block, index) : store.read(block, index),
      reserve: (block, bytes) => store.reserve(block, bytes),
      appendBlock: (block, chunk) => store.append(block, chunk, thread),
      commitBlock: async (block, note, level, inHeap) => {
        store.commit(block, note, thread, inHeap ? thread : undefined);
        if (level.replication > 1) await this.replicate(block, level, thread);
      },
      abandonBlock: (block) => store.abandon(block, thread),
      touchBlock: (id) => store.touch(id),
    };
  }

  /** `peer` stands for the connection. Its blocks are not held for it: if one is evicted midway, its task runs again. */
  forPeer(peer: object): BlockMethods<PeerApi> {
    const { store } = this;
    return {
      openBlock: async (block) => {
        // A writer may take longer than the network's time-out, which would end every other call on the connection.
        if (store.isWriting(block)) return undefined;
        const reader = {};
        return store.open(block, reader).finally(() => store.release(reader));
      },
      readBlock: (block, index) => store.read(block, index),
      claimBlock: (block, level) => store.claim(block, level, peer),
      appendBlock: (block, chunk) => store.append(block, chunk, peer),
      commitBlock: (block, note) => {
        store.commit(block, note, peer);
        store.release(peer, block);
      },
      abandonBlock: (block) => store.release(peer, block),
    };
  }

  private async find(
    block: Block,
    level: StorageSpec,
    replicas: Address[],
    thread: ThreadHandle,
  ): ReturnType<HostApi['findBlock']> {
    const { task } = thread;
    do {
      const local = await this.store.open(block, thread);
      if (local) return local;
      for (const peer of replicas) {
        const remote = await this.peers.call(peer, 'openBlock', block).catch(() => undefined);
        if (remote) return { ...remote, peer };
      }
    } while (this.store.isWriting(block));
    // A task that was killed meanwhile would never give its claim back.
    return { mayWrite: thread.task === task && this.store.claim(block, level, thread) };
  }

  /** Too few executors is no error, as in Spark: the block just has fewer copies. */
  private async replicate(block: Block, level: StorageSpec, thread: ThreadHandle): Promise<void> {
    const { task } = thread;
    // A task is killed when its input is made anew, and then its block must not spread.
    const isKilled = (): boolean => thread.task !== task || task?.killTimer !== undefined;
    const listing = await this.store.open(block, thread);
    const others = await this.driver.call('peers');
    for (let tried = 0, copies = 1; listing && tried < others.length && copies < level.replication; tried++) {
      const peer = others[(block.partition + tried) % others.length];
      try {
        if (await this.peers.call(peer, 'claimBlock', block, level)) {
          for (let index = 0; index < listing.chunks && !isKilled(); index++) {
            await this.peers.call(peer, 'appendBlock', block, this.store.read(block, index));
          }
          if (isKilled()) return await this.peers.call(peer, 'abandonBlock', block);
          await this.peers.call(peer, 'commitBlock', block, listing.note);
        }
        copies++;
      } catch (error) {
        // The peer drops a half-written block when the connection ends.
        this.peers.disconnect(peer);
        log.warn(`A block could not be copied to ${peer.host}:${peer.port}: ${messageOf(error)}`);
      }
    }
  }
}
