import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError, type KubeApi, type Query } from './api.js';
import { pathOf, type Resource, type Stored } from './resources.js';

const WATCH_SECONDS = 300;

export interface InformerOptions<T> {
  resource: Resource;
  /** Unset, all namespaces. */
  namespace?: string;
  query?: Query;
  /** Cuts an object down to what is worth keeping in memory. */
  trim?(object: T): T;
  onChange(object: T, deleted: boolean): void;
  /** The informer tries again by itself, for ever. */
  onError(error: unknown): void;
  /** Whether an idle watch lets the process end. */
  unref?: boolean;
}

type WatchEvent<T> =
  | { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: T }
  | { type: 'ERROR'; object: { code: number; reason: string; message: string } };

/**
 * Follows a collection by list and watch. Unlike the library's informer it outlives errors, pages its lists,
 * uses bookmarks, and tells two objects of one name apart by UID.
 */
export class Informer<T extends Stored> {
  /** Settles after the first complete list. */
  readonly synced: Promise<void>;
  private readonly known = new Map<string, T>();
  private readonly stopping = new AbortController();

  constructor(
    private readonly api: KubeApi,
    private readonly options: InformerOptions<T>,
  ) {
    this.synced = new Promise((resolve) => void this.run(resolve));
  }

  stop(): void {
    this.stopping.abort();
  }

  private async run(onSynced: () => void): Promise<void> {
    const { signal } = this.stopping;
    const position: { version?: string } = {};
    for (let failures = 0; !signal.aborted;) {
      const started = Date.now();
      try {
        position.version ??= await this.list();
        onSynced();
        await this.watch(position);
      } catch (error) {
        if (signal.aborted) return;
        // 410: the version has expired. 504: it is ahead of a server that was restored from a backup.
        if (error instanceof ApiError && [410, 504].includes(error.status)) position.version = undefined;
        else this.options.onError(error);
      }
      failures = Date.now() - started > 10_000 ? 0 : failures + 1;
      await sleep(Math.min(50 * 2 ** failures, 5000), undefined, { ref: !this.options.unref, signal }).catch(() => {});
    }
  }

  private async list(): Promise<string> {
    const { resource, namespace, query = {} } = this.options;
    const missing = new Map(this.known);
    const version = await this.api.list<T>(resource, namespace, query, (page) => {
      for (const object of page) {
        missing.delete(object.metadata.uid);
        this.change(object, false);
      }
    });
    for (const object of missing.values()) this.change(object, true);
    return version;
  }

  private async watch(position: { version?: string }): Promise<void> {
    const { resource, namespace, query, unref } = this.options;
    const response = await this.api.stream(
      pathOf(resource, namespace),
      {
        ...query,
        watch: 'true',
        allowWatchBookmarks: 'true',
        resourceVersion: position.version,
        timeoutSeconds: `${WATCH_SECONDS}`,
      },
      { signal: this.stopping.signal, unref },
    );
    // The server ends each watch in time, so one that outlasts it is on a dead connection.
    const overdue = setTimeout(() => response.destroy(), (WATCH_SECONDS + 15) * 1000).unref();
    try {
      let partial = '';
      for await (const chunk of response) {
        const lines = (partial + chunk).split('\n');
        partial = lines.pop()!;
        for (const line of lines) {
          const { type, object } = JSON.parse(line) as WatchEvent<T>;
          if (type === 'ERROR') throw new ApiError(object.code, object.reason, object.message);
          position.version = object.metadata.resourceVersion;
          if (type !== 'BOOKMARK') this.change(object, type === 'DELETED');
        }
      }
    } finally {
      clearTimeout(overdue);
    }
  }

  private change(whole: T, deleted: boolean): void {
    if (this.stopping.signal.aborted) return;
    const object = this.options.trim?.(whole) ?? whole;
    if (deleted) this.known.delete(object.metadata.uid);
    else this.known.set(object.metadata.uid, object);
    this.options.onChange(object, deleted);
  }
}
