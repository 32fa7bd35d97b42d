import type { FormatTask, OutputFormat, RecordWriter } from '../../io/formats.js';
import { Backoff } from '../backoff.js';
import { type BatchOptions, batchRules, BatchWriter } from '../batch-writer.js';
import { briefly, sharedConnection } from '../connections.js';
import { type Rules, wholeNumber } from '../options.js';
import { Cluster } from './cluster.js';
import { checkTableOptions, connectionRules, type TableOptions, tableRules } from './options.js';
import { type HBaseRecord, type Put, putEncoder } from './put-encoder.js';
import { putAll } from './puts.js';

export interface HBaseOutputOptions extends TableOptions, BatchOptions {
  /** The version of every cell, in milliseconds. By default the server stamps each as it arrives. */
  timestamp?: number;
}

const rules: Rules<HBaseOutputOptions> = {
  ...tableRules,
  ...batchRules,
  timestamp: wholeNumber(0, Number.MAX_SAFE_INTEGER),
};

export class HBaseOutput implements OutputFormat<HBaseRecord> {
  private readonly options: HBaseOutputOptions;

  constructor(options: HBaseOutputOptions) {
    this.options = checkTableOptions('hbaseOutput', options, rules);
  }

  /** Finds a wrong address or table before any task runs. */
  async setup(): Promise<void> {
    await briefly(new Cluster(this.options), (cluster) =>
      new Backoff(this.options).repeat(() => cluster.regions(this.options.table)),
    );
  }

  open(task: FormatTask): RecordWriter<HBaseRecord, void> {
    const { options } = this;
    const cluster = sharedConnection(Cluster, options, connectionRules);
    return new BatchWriter<HBaseRecord, Put>(
      {
        encode: putEncoder(options),
        send: (puts, task) => putAll(cluster, options.table, puts, new Backoff(options, task)),
      },
      options,
      task,
    );
  }
}
