// What the driver, executors and task threads say to each other. It is all plain data.
import type { Block, StageCode } from '../plan/stage.js';
import type { StorageSpec } from '../plan/storage-level.js';
import type { Address } from '../rpc/socket.js';
import type { WireError } from '../rpc/wire-error.js';
import type { FetchReply, FetchRequest, MapOutput } from '../shuffle/map-output.js';
import type { MapLocation, ShuffleVersion } from '../shuffle/tracker.js';
import type { BlockListing, BlockStatus } from '../storage/block-store.js';
import type { TaskMetrics } from './task-metrics.js';

export interface TaskSpec {
  taskId: number;
  stageId: number;
  partition: number;
  attempt: number;
  /** The shuffles of its stage that are complete. */
  shuffles: ShuffleVersion[];
  /** By block id: what its sources read, and which other executors have its persisted blocks. */
  splits: Record<string, Uint8Array[]>;
  replicas: Record<string, Address[]>;
  /** The names given to `addFile`. */
  files: string[];
}

/**
 * Accumulator updates. Those made while a persisted `block` was computed are stored with it, and count once for it.
 * A list has those of one task or block first, then once each those of the blocks behind it. It is empty if all are.
 */
export interface Updates {
  block?: Block;
  shares: [accumulatorId: number, share: Uint8Array][];
  /** Bad records that a format left out. They count just as shares do. */
  skipped: Skipped[];
  /** The ids of the blocks in the list that this work read. */
  reads: string[];
}

export interface Skipped {
  count: number;
  firstReason: string;
}

/** What is stored with a block. Readers check the count, since a frame's checksum cannot show one missing or repeated. */
export interface BlockNote {
  records: number;
  updates: Updates[];
}

export type Failure =
  /** `thrown` is the value itself, if it can travel. Trying again would not mend a `fatal` error. */
  | { kind: 'error'; error: WireError; thrown?: Uint8Array; fatal: boolean }
  | { kind: 'diskFailed'; error: WireError }
  | {
      kind: 'fetchFailed';
      error: WireError;
      shuffleId: number;
      mapIndex: number;
      mapTaskId: number;
      unreachable: boolean;
    }
  /** Input that the driver counted on is gone: these blocks, or a version of a shuffle. */
  | { kind: 'inputGone'; error: WireError; blocks: Block[] }
  | { kind: 'killed' };

export interface Success {
  kind: 'success';
  /** The last frames of a result; earlier ones went ahead through `deliver`. */
  frames: Uint8Array[];
  output?: Omit<MapOutput, 'executorId'>;
  updates: Updates[];
}

export type ComputedBlock = [block: Block, fingerprint: string];

export type Outcome = (Success | Failure) & { metrics?: Partial<TaskMetrics>; computedBlocks?: ComputedBlock[] };

export interface Application {
  appId: string;
  settings: Record<string, string>;
  cores: number;
  memoryBytes: number;
}

/** Something that an executor downloads once: a broadcast by id, or an added file by name. */
export type Asset = { broadcast: number } | { file: string };

export interface DriverApi {
  hello(executorId: string): Application;
  /** `address` serves its blocks. An executor inside the driver has none. */
  ready(address: Address | undefined): void;
  heartbeat(residentBytes: number, trackerLookups: number): void;
  /** It was told to stop from outside, so its tasks are not to blame. */
  leaving(): void;
  deliver(taskId: number, frames: Uint8Array[]): void;
  taskEnded(taskId: number, outcome: Outcome): void;
  blockUpdated(status: BlockStatus, thread: number | undefined): void;
  /** Asks the embedded tracker. */
  lookup(shuffle: ShuffleVersion): Promise<MapLocation[] | undefined>;
  /** False if that version is no longer current. */
  republish(shuffle: ShuffleVersion): Promise<boolean>;
  peers(): Address[];
  download(asset: Asset, offset: number): { size: number; chunk: Uint8Array };
}

export interface ExecutorApi {
  defineStage(stageId: number, code: StageCode): void;
  launch(thread: number, task: TaskSpec): void;
  kill(taskId: number): void;
  forget(what: Forgettable, id: number): void;
  stop(): Promise<void>;
}

export type Forgettable = 'stage' | 'shuffle' | 'rdd' | 'broadcast';

/** What an executor offers the others. */
export interface PeerApi {
  fetch(request: FetchRequest): FetchReply;
  openBlock(block: Block): Promise<BlockListing<BlockNote> | undefined>;
  readBlock(block: Block, index: number): Uint8Array;
  claimBlock(block: Block, level: StorageSpec): boolean;
  appendBlock(block: Block, chunk: Uint8Array): void;
  commitBlock(block: Block, note: BlockNote): void;
  abandonBlock(block: Block): void;
}

/** What an executor's main thread does for its task threads. */
export interface HostApi extends Pick<DriverApi, 'deliver'>, Pick<PeerApi, 'appendBlock' | 'abandonBlock'> {
  taskEnded(outcome: Outcome): void;
  /** Undefined if that version is no longer current. */
  mapLocations(shuffle: ShuffleVersion): Promise<MapLocation[] | undefined>;
  fetch(peer: Address, request: FetchRequest): Promise<FetchReply>;
  /** Finds a block, here or on a replica. Failing that, `mayWrite` says whether this thread is the one to store it. */
  findBlock(block: Block, level: StorageSpec, replicas: Address[]): Promise<FoundBlock | { mayWrite: boolean }>;
  readBlock(block: Block, index: number, peer: Address | undefined): Uint8Array | Promise<Uint8Array>;
  reserve(block: Block, bytes: number): boolean;
  commitBlock(block: Block, note: BlockNote, level: StorageSpec, inHeap: boolean): Promise<void>;
  touchBlock(id: string): void;
  broadcast(id: number): Promise<SharedArrayBuffer>;
  /** Downloads an added file, and gives its path. */
  file(name: string): Promise<string>;
}

export type FoundBlock = BlockListing<BlockNote> & { peer?: Address };

export interface ThreadApi {
  run(task: TaskSpec, code: StageCode | undefined): void;
  abort(taskId: number): void;
  forget(what: Forgettable, id: number): void;
  dropBlock(id: string): void;
  exportBlock(block: Block): boolean;
  close(): Promise<void>;
}

export interface ThreadSetup extends Application {
  executorId: string;
  dirs: string[];
  doorbell: Int32Array<SharedArrayBuffer>;
}
