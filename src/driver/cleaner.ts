import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const RESOURCES_PER_COLLECTION = 200;
const BYTES_PER_COLLECTION = 4 * 2 ** 30;

let gc: (() => void) | undefined;

/** Releases shuffles, blocks and broadcasts once the program can no longer reach what owns them. */
export class Cleaner {
  private readonly registry = new FinalizationRegistry<() => void>((release) => release());
  private readonly watched = new WeakSet<object>();
  private pressure = 0;

  /** `release` must not refer to `owner`. An owner is watched once. */
  watch(owner: object, release: () => void): void {
    if (this.watched.has(owner)) return;
    this.watched.add(owner);
    this.registry.register(owner, release);
    this.pressure += 1 / RESOURCES_PER_COLLECTION;
  }

  noteBytes(bytes: number): void {
    this.pressure += bytes / BYTES_PER_COLLECTION;
  }

  /** V8 cannot know that a few small objects hold gigabytes elsewhere, and a quiet driver may never collect. */
  collectIfDue(): void {
    if (this.pressure >= 1) this.collect();
  }

  collect(): void {
    this.pressure = 0;
    if (!gc) {
      setFlagsFromString('--expose-gc');
      gc = runInNewContext('gc') as () => void;
    }
    gc();
  }
}
