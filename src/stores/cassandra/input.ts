import type { QueryOptions } from 'cassandra-driver';
import { IOError, ValueError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import type { FormatJob, FormatTask, InputFormat } from '../../io/formats.js';
import { Backoff } from '../backoff.js';
import { briefly, sharedConnection } from '../connections.js';
import { checkOptions, listOf, type LongsOptions, longsRules, type Rules, text, wholeNumber } from '../options.js';
import { readAhead } from '../read-ahead.js';
import { show } from '../show.js';
import { decoder } from './decode.js';
import { encoder } from './encode.js';
import { connectionRules, type TableOptions, tableRules } from './options.js';
import { describeTable, quote, type Table, tableName } from './schema.js';
import { type Condition, conditionsRule, conditionValues, selectText } from './select.js';
import { failure, Session } from './session.js';
import { groupRanges, rings } from './token-ranges.js';

export interface CassandraInputOptions extends TableOptions, LongsOptions {
  /** The default is all of them. */
  columns?: readonly string[];
  /** Conditions that the server applies. A row must meet them all. */
  where?: readonly Condition[];
  /** Rows in one reply. The default is 5,000. */
  pageSize?: number;
}

const rules: Rules<CassandraInputOptions> = {
  ...tableRules,
  columns: listOf(text),
  where: conditionsRule,
  pageSize: wholeNumber(1),
  ...longsRules,
};

export interface TokenSplit {
  table: Table;
  tokenType: string;
  /** Each is `[after, last]`, in decimal. */
  ranges: [string, string][];
  hosts: string[];
}

type DriverRow = Record<string, unknown>;
type Page = { rows: DriverRow[]; pageState?: string | null };

export class CassandraInput<Row> implements InputFormat<Row, TokenSplit> {
  private readonly options: CassandraInputOptions;

  constructor(options: CassandraInputOptions) {
    this.options = checkOptions('cassandraInput', options, rules);
  }

  async splits(job: FormatJob): Promise<TokenSplit[]> {
    return briefly(new Session(this.options), async (session) => {
      const { keyspace, localDataCenter } = this.options;
      const table = await new Backoff(this.options).repeat(() => describeTable(session, this.options));
      const [{ partitioner }] = (await this.query(session, 'SELECT partitioner FROM system.local', [], {})).rows;
      const ring = rings[partitioner as string];
      if (!ring) throw new IOError(`Cassandra's ${String(partitioner)} is not supported: its tokens are not numbers.`);

      const { metadata, hosts } = session.client;
      const replicasOf = (token: bigint): string[] =>
        (metadata.getReplicas(keyspace, metadata.newToken(String(token))) ?? [])
          .filter((host) => host.datacenter === localDataCenter)
          .map((host) => host.address.replace(/:\d+$/, ''));
      const nodeTokens = hosts.values().flatMap((host) => host.tokens.map(BigInt));
      const splits = groupRanges(ring, nodeTokens, replicasOf, Math.max(1, job.numPartitions)).map(
        ({ ranges, hosts }): TokenSplit => ({
          table,
          tokenType: ring.last < 2n ** 63n ? 'bigint' : 'varint',
          ranges: ranges.map(({ after, last }) => [String(after), String(last)]),
          hosts,
        }),
      );
      // Trying a range of one token finds a bad column or condition before any task runs.
      await this.pages(session, { ...splits[0], ranges: [[String(ring.last - 1n), String(ring.last)]] }).next();
      return splits;
    });
  }

  read(split: TokenSplit, task: FormatTask): AsyncIterable<Row[]> {
    const session = sharedConnection(Session, this.options, connectionRules);
    const convert = this.converter(split.table);
    return readAhead(this.pages(session, split, task), (rows) => rows.map(convert));
  }

  private columnsOf(table: Table): readonly string[] {
    return this.options.columns ?? table.columns.map((column) => column.name);
  }

  private async *pages(session: Session, split: TokenSplit, task?: FormatTask): AsyncGenerator<DriverRow[]> {
    const { keyspace, where = [], pageSize: fetchSize = 5000 } = this.options;
    const select = selectText(tableName(this.options), split.table, this.columnsOf(split.table), where);
    const conditions = conditionValues(split.table, where);
    const tokenBytes = encoder({ name: split.tokenType, of: [] });
    for (const [after, last] of split.ranges) {
      const values = [tokenBytes(BigInt(after)), tokenBytes(BigInt(last)), ...conditions];
      let pageState: string | undefined;
      do {
        task?.signal.throwIfAborted();
        const page: Page = await this.query(session, select, values, { keyspace, fetchSize, pageState }, task, last);
        pageState = page.pageState ?? undefined;
        yield page.rows;
      } while (pageState);
    }
  }

  /** With a `token`, the query goes to a node that holds it. */
  private query(
    { client }: Session,
    cql: string,
    values: unknown[],
    options: QueryOptions,
    task?: FormatTask,
    token?: string,
  ): Promise<Page> {
    return new Backoff(this.options, task).repeat(async () => {
      try {
        await client.connect();
        const routingKey = token && client.metadata.newToken(token);
        const { rows, pageState } = await client.execute(cql, values, { ...options, routingKey } as QueryOptions);
        return { rows, pageState };
      } catch (error) {
        throw failure(`to read ${tableName(this.options)}`, error);
      }
    });
  }

  private converter(table: Table): (row: DriverRow) => Row {
    const names = this.columnsOf(table);
    const aliases = names.map((_, index) => `c${index}`);
    const decoders = names.map((name) =>
      decoder(table.columns.find((each) => each.name === name)!.type, this.options.longs),
    );
    // Copying gives every record one shape, and makes even `__proto__` an ordinary column.
    const blank: DriverRow = Object.fromEntries(names.map((name) => [name, null]));
    return (row) => {
      const record = { ...blank };
      let index = 0;
      try {
        for (; index < names.length; index++) record[names[index]] = decoders[index](row[aliases[index]]);
      } catch (error) {
        const key = table.primaryKey.filter((name) => names.includes(name));
        const values = key.map((name) => `${name} = ${show(row[aliases[names.indexOf(name)]])}`).join(', ');
        const place = `${quote(names[index])} of ${tableName(this.options)}${values && ` where ${values}`}`;
        throw new ValueError(`Cannot read ${place}: ${messageOf(error)}.`);
      }
      return record as Row;
    };
  }
}
