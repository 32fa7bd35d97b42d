import { setTimeout as sleep } from 'node:timers/promises';
import { type Block, blockId } from '../plan/stage.js';
import type { StorageSpec } from '../plan/storage-level.js';
import { Spool } from './spool.js';

/** A task thread, as the store sees it. Objects in its heap are out of everyone else's reach. */
export interface BlockHolder {
  dropBlock(id: string): void;
  /** Has the thread append the block's frames to the store. False if its records cannot travel. */
  exportBlock(block: Block): Promise<boolean>;
}

export interface BlockStatus extends Block {
  memoryBytes: number;
  diskBytes: number;
  evicted: boolean;
}

/** How many chunks a serialized block has, and what its writer noted. */
export interface BlockListing<Note> {
  chunks: number;
  note: Note;
}

interface Entry<Note> extends Block {
  level: StorageSpec;
  /** Set until the block is committed. Others wait for the writer instead of repeating its work. */
  writing?: { writer: object; done: Promise<void>; finish(): void };
  holder?: BlockHolder;
  exporting?: Promise<boolean>;
  spool?: Spool;
  memoryBytes: number;
  readers: Set<object>;
  /** It did not fit, or was evicted or unpersisted, and stays only until its readers are done. */
  doomed: boolean;
  note?: Note;
}

/** How long to wait for a thread that is deep in the program's code to share a block, before computing it again. */
const EXPORT_TIMEOUT_MS = 5000;

/** An executor's cached partitions, under one memory budget. The least recently used go first. */
export class BlockStore<Note> {
  memoryBytes = 0;
  /** In order of last use. */
  private readonly entries = new Map<string, Entry<Note>>();
  private readonly inUse = new Map<object, Set<Entry<Note>>>();

  constructor(
    private readonly budget: number,
    private readonly newPath: () => string,
    private readonly report: (status: BlockStatus, holder?: BlockHolder) => void,
  ) {}

  /** Lists a block, which then stays until `release(reader)`. */
  async open(block: Block, reader: object): Promise<BlockListing<Note> | undefined> {
    let entry;
    while ((entry = this.entries.get(blockId(block)))?.writing) await entry.writing.done;
    if (!entry || (entry.doomed && !entry.readers.has(reader))) return undefined;
    this.use(entry, reader);
    if (entry.exporting || !entry.spool) {
      const exported = await Promise.race([this.export(entry), sleep(EXPORT_TIMEOUT_MS, false, { ref: false })]);
      if (!exported || !entry.spool) return undefined;
    }
    this.touch(blockId(block));
    return { chunks: entry.spool.length, note: entry.note! };
  }

  read(block: Block, index: number): Uint8Array {
    const spool = this.entries.get(blockId(block))?.spool;
    if (!spool || index >= spool.length) throw new Error(`Block ${blockId(block)} is gone.`);
    return spool.at(index);
  }

  touch(id: string): void {
    const entry = this.entries.get(id);
    if (entry && this.entries.delete(id)) this.entries.set(id, entry);
  }

  isWriting(block: Block): boolean {
    return this.entries.get(blockId(block))?.writing !== undefined;
  }

  /** Gives `writer` the right to write a block that is not here. */
  claim({ rddId, partition }: Block, level: StorageSpec, writer: object): boolean {
    if (this.entries.has(blockId({ rddId, partition }))) return false;
    let finish!: () => void;
    const writing = { writer, done: new Promise<void>((resolve) => (finish = resolve)), finish };
    const entry = { rddId, partition, level, writing, memoryBytes: 0, readers: new Set<object>(), doomed: false };
    this.entries.set(blockId(entry), entry);
    this.use(entry, writer);
    return true;
  }

  /** Counts more memory for a block being written, evicting others if that makes room. */
  reserve(block: Block, bytes: number): boolean {
    const entry = this.entries.get(blockId(block));
    if (!entry) return false;
    let excess = this.memoryBytes + bytes - this.budget;
    const victims: Entry<Note>[] = [];
    for (const other of this.entries.values()) {
      if (excess <= 0) break;
      // An RDD that evicted its own partitions would lose each one just before it is needed again.
      if (other.rddId === block.rddId || other.memoryBytes === 0 || other.readers.size > 0) continue;
      victims.push(other);
      excess -= other.memoryBytes;
    }
    if (excess > 0) return false;
    for (const victim of victims) this.evict(victim);
    this.account(entry, entry.memoryBytes + bytes);
    return true;
  }

  append(block: Block, chunk: Uint8Array, writer: object): void {
    const entry = this.entryOf(block, writer);
    const { useMemory, useOffHeap, useDisk } = entry.level;
    // Memory that was reserved before the first chunk was for objects that turned out not to fit.
    const mayStay = (useMemory || useOffHeap) && !entry.holder && (entry.spool || entry.memoryBytes === 0);
    entry.spool ??= new Spool(this.newPath);
    if (!entry.spool.isOnDisk && !(mayStay && this.reserve(block, chunk.length))) {
      entry.spool.moveToDisk();
      if (!entry.holder) this.account(entry, 0);
      if (!entry.holder && !useDisk) entry.doomed = true;
    }
    entry.spool.add(chunk);
  }

  /** Ends the writing of a block: as objects if there is a `holder`, else as the chunks that were appended. */
  commit(block: Block, note: Note, writer: object, holder?: BlockHolder): void {
    const entry = this.entryOf(block, writer);
    entry.writing!.finish();
    Object.assign(entry, { writing: undefined, note, holder });
    if (!holder) entry.spool ??= new Spool(this.newPath);
    this.announce(entry, entry.doomed || (entry.level.useMemory && !!entry.spool?.isOnDisk));
  }

  /** Gives up a block that does not fit, or cannot be read. It may have become someone else's meanwhile. */
  abandon(block: Block, user: object): void {
    const entry = this.entries.get(blockId(block));
    if (entry?.readers.has(user)) this.remove(entry, true);
  }

  /** Ends the reads of a task or a peer, and drops what it left half written. */
  release(user: object, only?: Block): void {
    const used = this.inUse.get(user) ?? new Set();
    for (const entry of used) {
      if (only && blockId(only) !== blockId(entry)) continue;
      used.delete(entry);
      entry.readers.delete(user);
      if (entry.writing?.writer === user || (entry.doomed && entry.readers.size === 0)) this.remove(entry, false);
    }
    if (used.size === 0) this.inUse.delete(user);
  }

  removeRdd(rddId: number): void {
    for (const entry of this.entries.values()) {
      if (entry.rddId !== rddId) continue;
      entry.doomed = true;
      entry.holder?.dropBlock(blockId(entry));
      if (entry.readers.size === 0) this.remove(entry, false);
    }
  }

  /** A thread ended, and its heap with it. */
  forget(holder: BlockHolder): void {
    for (const entry of this.entries.values()) if (entry.holder === holder) this.remove(entry, false);
  }

  /** A writer that has lost its claim must not add to the block of whoever claimed it next. */
  private entryOf(block: Block, writer: object): Entry<Note> {
    const entry = this.entries.get(blockId(block));
    if (entry && (entry.writing?.writer ?? entry.holder) === writer) return entry;
    throw new Error(`Block ${blockId(block)} is no longer this writer's.`);
  }

  private use(entry: Entry<Note>, user: object): void {
    entry.readers.add(user);
    this.inUse.set(user, (this.inUse.get(user) ?? new Set()).add(entry));
  }

  private account(entry: Entry<Note>, memoryBytes: number): void {
    this.memoryBytes += memoryBytes - entry.memoryBytes;
    entry.memoryBytes = memoryBytes;
  }

  private export(entry: Entry<Note>): Promise<boolean> {
    entry.exporting ??= entry
      .holder!.exportBlock({ rddId: entry.rddId, partition: entry.partition })
      .catch(() => false);
    return entry.exporting.then((exported) => {
      if (exported) entry.spool ??= new Spool(this.newPath);
      return exported;
    });
  }

  private evict(entry: Entry<Note>): void {
    this.account(entry, 0);
    if (!entry.level.useDisk) return this.remove(entry, true);
    const moved = entry.holder
      ? this.export(entry)
      : (async () => (entry.spool!.moveToDisk(), true))().catch(() => false);
    void moved.then((isOnDisk) => {
      if (!isOnDisk) return this.remove(entry, true);
      entry.holder?.dropBlock(blockId(entry));
      entry.holder = undefined;
      this.announce(entry, true);
    });
  }

  private remove(entry: Entry<Note>, evicted: boolean): void {
    if (this.entries.get(blockId(entry)) !== entry) return;
    entry.doomed = true;
    this.announce(entry, evicted);
    this.entries.delete(blockId(entry));
    this.account(entry, 0);
    entry.holder?.dropBlock(blockId(entry));
    entry.spool?.dispose();
    entry.spool = undefined;
    entry.writing?.finish();
  }

  private announce(entry: Entry<Note>, evicted: boolean): void {
    if (this.entries.get(blockId(entry)) !== entry) return;
    const { rddId, partition, doomed, spool, holder } = entry;
    const diskBytes = doomed || holder || !spool?.isOnDisk ? 0 : spool.bytes;
    // Sizes of 0 say that a block is gone, so an empty one counts a byte.
    const memoryBytes = doomed || diskBytes > 0 ? 0 : Math.max(1, Math.round(entry.memoryBytes));
    this.report({ rddId, partition, memoryBytes, diskBytes, evicted }, holder);
  }
}
