import type { FormatTask, RecordWriter } from '../io/formats.js';
import { InFlight } from './in-flight.js';
import { letRequestLeave } from './read-ahead.js';
import { type Rules, wholeNumber } from './options.js';

export interface BatchOptions {
  /** The most records in one request. The default is 2,000; a request is also cut at about 4 MiB. */
  batchSize?: number;
  /** The most requests that one task has under way. The default is 2. */
  concurrency?: number;
}

export const batchRules: Rules<BatchOptions> = { batchSize: wholeNumber(1), concurrency: wholeNumber(1, 1024) };

const BATCH_BYTES = 4 * 2 ** 20;

/** A store's side of writing in batches. */
export interface BatchSink<T, Item extends { size: number }> {
  encode(record: T): Item;
  send(items: Item[], task: { signal: AbortSignal }): Promise<void>;
}

/** Encodes the next batch while the server works on the last. */
export class BatchWriter<T, Item extends { size: number }> implements RecordWriter<T, void> {
  private items: Item[] = [];
  private size = 0;
  private readonly requests: InFlight;

  constructor(
    private readonly sink: BatchSink<T, Item>,
    private readonly options: BatchOptions,
    private readonly task: FormatTask,
  ) {
    this.requests = new InFlight(options.concurrency ?? 2, task.signal);
  }

  async write(records: T[]): Promise<void> {
    const { batchSize = 2000 } = this.options;
    for (const record of records) {
      const item = this.sink.encode(record);
      this.size += item.size;
      if (this.items.push(item) >= batchSize || this.size >= BATCH_BYTES) await this.flush();
    }
  }

  async commit(): Promise<void> {
    if (this.items.length > 0) await this.flush();
    await this.requests.finish();
  }

  abort(): Promise<void> {
    return this.requests.abort();
  }

  private async flush(): Promise<void> {
    await this.requests.room();
    this.requests.add(this.sink.send(this.items, this.requests));
    this.task.addBytes(this.size);
    this.items = [];
    this.size = 0;
    await letRequestLeave();
  }
}
