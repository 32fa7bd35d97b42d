import { ValueError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import type { FormatTask, OutputFormat, RecordWriter } from '../../io/formats.js';
import { Backoff } from '../backoff.js';
import { type BatchOptions, batchRules, BatchWriter } from '../batch-writer.js';
import { longBytes } from '../bytes.js';
import { briefly, sharedConnection } from '../connections.js';
import { type Rules, wholeNumber } from '../options.js';
import { show } from '../show.js';
import { type Cell, encodeCells } from './cell-block.js';
import { cellTypes, type CellValue } from './cell-types.js';
import { Cluster } from './cluster.js';
import { Columns } from './columns.js';
import { checkTableOptions, connectionRules, type TableOptions, tableRules } from './options.js';
import { type Put, putAll } from './puts.js';

export interface HBaseOutputOptions extends TableOptions, BatchOptions {
  /** The version of every cell, in milliseconds. By default the server stamps each as it arrives. */
  timestamp?: number;
}

/** A cell that is null or undefined is left as it is. */
export type HBaseRecord = readonly [key: CellValue, cells: object];

const rules: Rules<HBaseOutputOptions> = {
  ...tableRules,
  ...batchRules,
  timestamp: wholeNumber(0, Number.MAX_SAFE_INTEGER),
};

const SERVER_TIME = 2n ** 63n - 1n;
const LONGEST_KEY_BYTES = 32_767;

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

function putEncoder(options: HBaseOutputOptions): (record: HBaseRecord) => Put {
  const keyCodec = cellTypes[options.keyType ?? 'string'];
  const columns = new Columns(options.types);
  const timestamp = longBytes(options.timestamp ?? SERVER_TIME);
  return (record) => {
    if (!Array.isArray(record) || record.length !== 2 || typeof record[1] !== 'object' || record[1] === null) {
      throw new ValueError(`hbaseOutput writes [rowKey, { 'family:qualifier': value }] pairs, not ${show(record)}.`);
    }
    const [key, values] = record as [CellValue, Record<string, unknown>];
    let name: string | undefined;
    try {
      const row = keyCodec.encode(key);
      if (row.length < 1 || row.length > LONGEST_KEY_BYTES)
        throw new Error(`a key has 1 to ${LONGEST_KEY_BYTES} bytes`);
      const cells: Cell[] = [];
      for (name of Object.keys(values)) {
        const { family, qualifier, codec } = columns.named(name);
        const value = values[name];
        if (value !== null && value !== undefined) cells.push({ family, qualifier, value: codec.encode(value) });
      }
      name = undefined;
      if (cells.length === 0) throw new Error('HBase cannot store a row that has no values');
      const block = encodeCells(row, cells, timestamp);
      return { key, row, block, cellCount: cells.length, size: block.length };
    } catch (error) {
      const place = `${name === undefined ? '' : `${show(name)} of `}row ${show(key)}`;
      throw new ValueError(`Cannot write ${place} to ${options.table}: ${messageOf(error)}.`);
    }
  };
}
