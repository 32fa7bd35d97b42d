import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Config } from '../config/config.js';
import { ClusterError } from '../config/errors.js';
import { engineSettings } from '../config/settings/engine.js';
import type { StageCode } from '../plan/stage.js';
import type { Link } from '../rpc/link.js';
import type { Address } from '../rpc/socket.js';
import type { WireError } from '../rpc/wire-error.js';
import { serveFetch, shuffleFolder } from '../shuffle/map-output.js';
import type { MapOutputTracker } from '../shuffle/tracker.js';
import { BlockStore } from '../storage/block-store.js';
import { createScratch, removeScratch } from '../storage/scratch.js';
import { Assets } from './assets.js';
import { BlockService } from './block-service.js';
import { MapLocator } from './map-locator.js';
import { planMemory } from './memory.js';
import { Peers } from './peers.js';
import type {
  Application,
  DriverApi,
  ExecutorApi,
  Forgettable,
  HostApi,
  Outcome,
  PeerApi,
  BlockNote,
} from './protocol.js';
import { ThreadHandle } from './thread-handle.js';

/** What differs between an executor process and the executor inside a driver. */
export interface Surroundings {
  executorId: string;
  driver: Link<DriverApi>;
  localDirs?: string[];
  /** Unset, the driver's embedded tracker is asked. */
  tracker?: Promise<Pick<MapOutputTracker, 'lookup'>>;
  connect?: (peer: Address) => Link<PeerApi>;
}

/** An executor's main thread. It runs none of the program's code, so a stuck task cannot silence it. */
export class Executor {
  servedBytes = 0;
  readonly store: BlockStore<BlockNote>;
  readonly locator: MapLocator;
  private readonly config: Config;
  private readonly driver: Link<DriverApi>;
  private readonly dirs: string[];
  private readonly threads: (ThreadHandle | undefined)[];
  private readonly stages = new Map<number, StageCode>();
  private readonly peers: Peers;
  private readonly blocks: BlockService;
  private readonly assets: Assets;
  private readonly heartbeat: NodeJS.Timeout;
  private readonly removeFiles = (): void => removeScratch(this.dirs);
  private stopping?: Promise<void>;

  constructor(
    private readonly application: Application,
    private readonly surroundings: Surroundings,
  ) {
    const config = (this.config = new Config(application.settings));
    const driver = (this.driver = surroundings.driver);
    const timeoutMs = config.get(engineSettings.networkTimeout);
    const dirs = (this.dirs = createScratch(
      surroundings.localDirs ?? config.get(engineSettings.localDirs) ?? [tmpdir()],
    ));
    process.on('exit', this.removeFiles);
    let files = 0;
    this.store = new BlockStore(
      planMemory(application).storageBytes,
      () => join(dirs[++files % dirs.length], `block-${files}`),
      (status, holder) => {
        // What goes at the end is left in the record, for the history server to show.
        if (!this.stopping) driver.send('blockUpdated', status, holder && this.threads.indexOf(holder as ThreadHandle));
      },
    );
    const embedded: Pick<MapOutputTracker, 'lookup'> = { lookup: (shuffle) => driver.call('lookup', shuffle) };
    this.locator = new MapLocator(surroundings.tracker ?? Promise.resolve(embedded), driver, timeoutMs);
    this.peers = new Peers(surroundings.connect ?? noPeers, timeoutMs);
    this.blocks = new BlockService(this.store, this.peers, driver);
    this.assets = new Assets(driver, dirs[0]);
    // Threads take a while to start, so a few start while the program builds its first job.
    this.threads = Array.from({ length: application.cores }, (_, index) =>
      index < 4 ? this.startThread(index) : undefined,
    );
    const beat = (): void => driver.send('heartbeat', process.memoryUsage.rss(), this.locator.lookups);
    this.heartbeat = setInterval(beat, config.get(engineSettings.heartbeatInterval)).unref();
    driver.handlers = {
      defineStage: (stageId, code) => void this.stages.set(stageId, code),
      launch: (index, task) =>
        (this.threads[index] ??= this.startThread(index)).run(task, this.stages.get(task.stageId)!),
      kill: (taskId) => this.threads.find((thread) => thread?.task?.id === taskId)?.kill(this.killTimeoutMs),
      forget: (what, id) => this.forget(what, id),
      stop: () => this.stop(),
    } satisfies ExecutorApi;
  }

  get activeTasks(): number {
    return this.threads.filter((thread) => thread?.task).length;
  }

  private get killTimeoutMs(): number {
    return this.config.get(engineSettings.killTimeout);
  }

  servePeer(link: Link<unknown>): void {
    link.onClose = () => this.store.release(link);
    link.handlers = {
      ...this.blocks.forPeer(link),
      fetch: (request) => {
        const reply = serveFetch(this.dirs, request);
        for (const chunk of reply.chunks) this.servedBytes += chunk?.length ?? 0;
        return reply;
      },
    } satisfies PeerApi;
  }

  stop(): Promise<void> {
    return (this.stopping ??= Promise.all(this.threads.map((thread) => thread?.close(this.killTimeoutMs))).then(() => {
      clearInterval(this.heartbeat);
      process.off('exit', this.removeFiles);
      this.removeFiles();
    }));
  }

  private startThread(index: number): ThreadHandle {
    const setup = { ...this.application, executorId: this.surroundings.executorId, dirs: this.dirs };
    const onExit = (error: WireError): void => {
      this.threads[index] = undefined;
      this.store.forget(thread);
      this.endTask(thread, thread.task?.killTimer ? { kind: 'killed' } : { kind: 'error', error, fatal: false });
    };
    const thread = new ThreadHandle(setup, this.config.withPrefix('spark.executorEnv.'), onExit);
    thread.link.handlers = {
      ...this.blocks.forThread(thread),
      taskEnded: (outcome) => this.endTask(thread, outcome),
      deliver: (taskId, frames) => this.driver.call('deliver', taskId, frames),
      mapLocations: (shuffle) => this.locator.locate(shuffle),
      fetch: (peer, request) => this.peers.call(peer, 'fetch', request),
      broadcast: (id) => this.assets.broadcast(id),
      file: (name) => this.assets.file(name),
    } satisfies HostApi;
    return thread;
  }

  private endTask(thread: ThreadHandle, outcome: Outcome): void {
    const { task } = thread;
    if (!task) return;
    clearTimeout(task.killTimer);
    thread.task = undefined;
    this.store.release(thread);
    this.driver.send('taskEnded', task.id, outcome);
  }

  private async forget(what: Forgettable, id: number): Promise<void> {
    for (const thread of this.threads) thread?.forget(what, id);
    if (what === 'stage') this.stages.delete(id);
    if (what === 'rdd') this.store.removeRdd(id);
    if (what === 'broadcast') this.assets.forgetBroadcast(id);
    if (what !== 'shuffle') return;
    this.locator.forget(id);
    await Promise.allSettled(this.dirs.map((dir) => rm(shuffleFolder(dir, id), { recursive: true, force: true })));
  }
}

function noPeers(): never {
  throw new ClusterError('An executor inside the driver has no peers.');
}
