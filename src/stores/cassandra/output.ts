import { ValueError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import type { FormatTask, OutputFormat, RecordWriter } from '../../io/formats.js';
import { Backoff } from '../backoff.js';
import { briefly, sharedConnection } from '../connections.js';
import { InFlight } from '../in-flight.js';
import { checkOptions, type Rules, wholeNumber } from '../options.js';
import { show } from '../show.js';
import { encoder, isRecord } from './encode.js';
import { connectionRules, type TableOptions, tableRules } from './options.js';
import { describeTable, quote, type Table, tableName } from './schema.js';
import { failure, Session } from './session.js';
import type { Convert } from './types.js';

export interface CassandraOutputOptions extends TableOptions {
  /** The most inserts that one task has under way. The default is 256. */
  concurrency?: number;
  /** Seconds until the written values expire. The default is the table's. */
  ttl?: number;
}

const rules: Rules<CassandraOutputOptions> = {
  ...tableRules,
  // A connection carries 2,048 requests at most.
  concurrency: wholeNumber(1, 2048),
  ttl: wholeNumber(0),
};

export class CassandraOutput implements OutputFormat<object, void, Table> {
  private readonly options: CassandraOutputOptions;

  constructor(options: CassandraOutputOptions) {
    this.options = checkOptions('cassandraOutput', options, rules);
  }

  async setup(): Promise<Table> {
    return briefly(new Session(this.options), (session) =>
      new Backoff(this.options).repeat(() => describeTable(session, this.options)),
    );
  }

  open(task: FormatTask, table: Table): RecordWriter<object, void> {
    return new RowWriter(this.options, table, task);
  }
}

/** An absent value leaves its column as it is, and null clears it. */
type Values = (Buffer | null | undefined)[];

/** Sends one insert for each row: a batch across partitions burdens its coordinator, and fails above 50 KiB. */
class RowWriter implements RecordWriter<object, void> {
  private readonly session: Session;
  private readonly requests: InFlight;
  private readonly insert: string;
  private readonly columns: Map<string, { index: number; encode: Convert<Buffer> }>;
  private bytes = 0;

  constructor(
    private readonly options: CassandraOutputOptions,
    private readonly table: Table,
    private readonly task: FormatTask,
  ) {
    this.session = sharedConnection(Session, options, connectionRules);
    this.requests = new InFlight(options.concurrency ?? 256, task.signal);
    this.columns = new Map(table.columns.map(({ name, type }, index) => [name, { index, encode: encoder(type) }]));
    const names = table.columns.map((column) => quote(column.name));
    const expiry = options.ttl === undefined ? '' : ` USING TTL ${options.ttl}`;
    this.insert = `INSERT INTO ${tableName(options)} (${names.join()}) VALUES (${names.map(() => '?').join()})${expiry}`;
  }

  async write(records: object[]): Promise<void> {
    this.requests.check();
    for (const record of records) {
      const values = this.encode(record);
      if (this.requests.full) await this.requests.room();
      this.requests.add(this.send(values).catch((error: unknown) => this.resend(record, values, error)));
    }
    this.task.addBytes(this.bytes);
    this.bytes = 0;
  }

  commit(): Promise<void> {
    return this.requests.finish();
  }

  abort(): Promise<void> {
    return this.requests.abort();
  }

  private send(values: Values): Promise<unknown> {
    return this.session.client.execute(this.insert, values, { keyspace: this.options.keyspace });
  }

  /** The row keeps its place among the requests while it waits, which is what slows the writer. */
  private async resend(record: object, values: Values, error: unknown): Promise<unknown> {
    const backoff = new Backoff(this.options, this.requests);
    for (;;) {
      await backoff.after(failure(`to write ${this.describe(record)}`, error));
      try {
        return await this.send(values);
      } catch (next) {
        error = next;
      }
    }
  }

  private encode(record: object): Values {
    if (!isRecord(record)) throw new ValueError(`cassandraOutput writes objects keyed by column, not ${show(record)}.`);
    const values: Values = new Array<undefined>(this.columns.size).fill(undefined);
    for (const name of Object.keys(record)) {
      const column = this.columns.get(name);
      const value = record[name];
      try {
        if (!column) throw new Error('the table has no such column');
        const bytes = value === null || value === undefined ? value : column.encode(value);
        values[column.index] = bytes;
        this.bytes += bytes?.length ?? 0;
      } catch (error) {
        throw new ValueError(`Cannot write ${quote(name)} of ${this.describe(record)}: ${messageOf(error)}.`);
      }
    }
    return values;
  }

  private describe(record: object): string {
    const key = this.table.primaryKey.map((name) => `${name} = ${show((record as Record<string, unknown>)[name])}`);
    return `the row of ${tableName(this.options)} where ${key.join(', ')}`;
  }
}
