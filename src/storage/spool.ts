import { rmSync } from 'node:fs';
import { appendToFile, type Extent, readExtent } from './disk.js';

/** A list of chunks that moves to a file when it outgrows its memory. */
export class Spool implements Iterable<Uint8Array> {
  bytes = 0;
  private held: Uint8Array[] = [];
  private readonly extents: Extent[] = [];
  private path?: string;

  constructor(
    private readonly newPath: () => string,
    private readonly memoryLimit = Infinity,
  ) {}

  get length(): number {
    return this.held.length + this.extents.length;
  }

  get isOnDisk(): boolean {
    return this.path !== undefined;
  }

  add(chunk: Uint8Array): void {
    this.held.push(chunk);
    this.bytes += chunk.length;
    if (this.path || this.bytes > this.memoryLimit) this.moveToDisk();
  }

  moveToDisk(): void {
    this.path ??= this.newPath();
    for (const chunk of this.held) {
      const [offset, length] = this.extents.at(-1) ?? [0, 0];
      appendToFile(this.path, [chunk], offset + length);
      this.extents.push([offset + length, chunk.length]);
    }
    this.held = [];
  }

  at(index: number): Uint8Array {
    return this.path ? readExtent(this.path, this.extents[index]) : this.held[index];
  }

  *[Symbol.iterator](): Generator<Uint8Array> {
    for (let index = 0; index < this.length; index++) yield this.at(index);
  }

  dispose(): void {
    this.held = [];
    if (this.path) rmSync(this.path, { force: true });
  }
}
