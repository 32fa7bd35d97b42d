import { rmSync } from 'node:fs';
import { type Batch, Pairs } from '../data/batch.js';
import { decodeChunks, encodeBatch, frameChecksum } from '../data/batch-codec.js';
import type { ClassTable } from '../data/classes.js';
import { scramble } from '../data/keys.js';
import { appendToFile, type Extent, readExtent } from '../storage/disk.js';

/** An extent is read and fetched whole, so one is cut at the first frame that takes it past this. */
const EXTENT_BYTES = 256 << 10;
const WRITE_BYTES = 1 << 20;

/**
 * Deals pairs into buckets within one file, for a shuffle or a spill. Pairs are encoded while they are young, which
 * spares the garbage collector. Where frames are cut depends only on the pairs, so a rerun writes the same bytes.
 */
export class BucketWriter {
  /** Where each bucket's frames are. It has a hole for an empty bucket. */
  readonly extents: (Extent[] | undefined)[];
  readonly counts: Float64Array;
  bytes = 0;
  records = 0;
  private readonly pending: (Pairs | undefined)[];
  private readonly frames = new Map<number, Buffer[]>();
  private readonly checks = new Int32Array(2);
  private filled: number[] = [];
  private heldBytes = 0;
  private pendingLimit = 4;
  private countdown = 4;

  constructor(
    readonly path: string,
    private readonly buckets: number,
    private readonly memory: number,
    private readonly classes: ClassTable,
  ) {
    this.pending = new Array(buckets).fill(undefined);
    this.extents = new Array(buckets);
    this.counts = new Float64Array(buckets);
  }

  /** Differs if any pair, its bucket or its place in the bucket does. */
  get digest(): string {
    return this.checks.join();
  }

  add(bucket: number, key: unknown, value: unknown): void {
    const pairs = this.pending[bucket] ?? this.begin(bucket);
    pairs.keys.push(key);
    pairs.values.push(value);
    if (--this.countdown === 0) this.encode();
  }

  finish(): void {
    this.encode();
    this.write();
  }

  bytesIn(bucket: number): number {
    return (this.extents[bucket] ?? []).reduce((bytes, [, length]) => bytes + length, 0);
  }

  *read(bucket: number): Generator<Batch> {
    for (const extent of this.extents[bucket] ?? []) yield* decodeChunks([readExtent(this.path, extent)], this.classes);
  }

  remove(): void {
    rmSync(this.path, { force: true });
  }

  private begin(bucket: number): Pairs {
    this.filled.push(bucket);
    // Unlike a literal, `Array.of` remembers nothing of earlier uses, so numbers stay unboxed.
    return (this.pending[bucket] = new Pairs(Array.of(), Array.of()));
  }

  private encode(): void {
    let bytes = 0;
    for (const bucket of this.filled) {
      const pairs = this.pending[bucket]!;
      const frame = encodeBatch(pairs, this.classes);
      if (this.frames.has(bucket)) this.frames.get(bucket)!.push(frame);
      else this.frames.set(bucket, [frame]);
      this.checks[0] = scramble(this.checks[0] + bucket) ^ frameChecksum(frame);
      this.checks[1] = scramble(this.checks[1] ^ frame.length) + this.checks[0];
      this.pending[bucket] = undefined;
      this.counts[bucket] += pairs.length;
      this.records += pairs.length;
      bytes += frame.length;
    }
    this.heldBytes += bytes + 256 * this.filled.length;
    const targetBytes = Math.min(this.memory / 16, Math.max(512 << 10, this.buckets * (8 << 10)));
    const fitting = Math.ceil((this.pendingLimit * targetBytes) / (bytes + 16 * this.pendingLimit));
    this.countdown = this.pendingLimit = Math.min(fitting, this.pendingLimit * 8, Math.max(8192, this.buckets * 256));
    this.filled = [];
    if (this.heldBytes > Math.min(this.memory / 4, Math.max(2 << 20, this.buckets * (32 << 10)))) this.write();
  }

  private write(): void {
    let queued: Buffer[] = [];
    let written = this.bytes;
    for (const [bucket, frames] of this.frames) {
      let extent: Extent | undefined;
      for (const frame of frames) {
        if (!extent || extent[1] > EXTENT_BYTES) (this.extents[bucket] ??= []).push((extent = [this.bytes, 0]));
        extent[1] += frame.length;
        this.bytes += frame.length;
        queued.push(frame);
        if (this.bytes - written < WRITE_BYTES) continue;
        appendToFile(this.path, queued, written);
        [queued, written] = [[], this.bytes];
      }
    }
    if (queued.length > 0) appendToFile(this.path, queued, written);
    this.frames.clear();
    this.heldBytes = 0;
  }
}
