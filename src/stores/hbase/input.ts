import { ArgumentError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import type { FormatTask, InputFormat } from '../../io/formats.js';
import { Backoff } from '../backoff.js';
import { briefly, sharedConnection } from '../connections.js';
import { listOf, type LongsOptions, longsRules, type Rule, type Rules, text } from '../options.js';
import { readAhead } from '../read-ahead.js';
import { cellTypes, type CellValue } from './cell-types.js';
import { Cluster } from './cluster.js';
import { qualifierBytes } from './columns.js';
import { checkTableOptions, connectionRules, type TableOptions, tableRules } from './options.js';
import { regionOf } from './regions.js';
import { RowAssembler } from './rows.js';
import { type Scan, scanRegion } from './scan.js';

export interface HBaseInputOptions extends TableOptions, LongsOptions {
  /** Each is `family:qualifier` or a whole family. The default is every column. */
  columns?: readonly string[];
  /** The first row to read. Rows are in the order of their bytes. */
  startRow?: CellValue;
  /** The first row not to read. */
  stopRow?: CellValue;
}

const keyRule: Rule = { expected: 'a row key', accepts: (value) => value !== null };
const rules: Rules<HBaseInputOptions> = {
  ...tableRules,
  columns: listOf(text),
  startRow: keyRule,
  stopRow: keyRule,
  ...longsRules,
};

/** A range of rows, in hex. It was one region when it was planned, and stays right however regions change. */
export interface RowRange {
  start: string;
  stop: string;
  hosts: string[];
}

// An empty end or stop lies past every row.
const isBefore = (row: Buffer, end: Buffer): boolean => end.length === 0 || Buffer.compare(row, end) < 0;
const earlierEnd = (a: Buffer, b: Buffer): Buffer => (a.length > 0 && isBefore(a, b) ? a : b);

export class HBaseInput<Row, Key> implements InputFormat<[Key, Row], RowRange> {
  private readonly options: HBaseInputOptions;

  constructor(options: HBaseInputOptions) {
    this.options = checkTableOptions('hbaseInput', options, rules);
    this.wholeScan();
  }

  async splits(): Promise<RowRange[]> {
    const whole = this.wholeScan();
    const regions = await briefly(new Cluster(this.options), (cluster) =>
      new Backoff(this.options).repeat(() => cluster.regions(this.options.table)),
    );
    return regions.flatMap((region) => {
      const start = Buffer.compare(region.start, whole.start) > 0 ? region.start : whole.start;
      const stop = earlierEnd(region.end, whole.stop);
      // The server would take a scan from a row to the same row as a request for that row.
      if (!isBefore(start, stop)) return [];
      return { start: start.toString('hex'), stop: stop.toString('hex'), hosts: [region.server.replace(/:\d+$/, '')] };
    });
  }

  async *read(range: RowRange, task: FormatTask): AsyncIterable<[Key, Row][]> {
    const { table } = this.options;
    const cluster = sharedConnection(Cluster, this.options, connectionRules);
    const scan = {
      ...this.wholeScan(),
      start: Buffer.from(range.start, 'hex') as Buffer,
      stop: Buffer.from(range.stop, 'hex'),
    };
    const assembler = new RowAssembler(this.options);
    const backoff = new Backoff(this.options, task);
    for (;;) {
      try {
        const region = regionOf(await cluster.regions(table), scan.start);
        const blocks = scanRegion(cluster.channel(region.server), region.name, scan, `to read ${table}`);
        for await (const block of readAhead(blocks, (block) => block)) {
          task.signal.throwIfAborted();
          task.addBytes(block.length);
          const rows = assembler.add(block);
          if (rows.length === 0) continue;
          yield rows as [Key, Row][];
          backoff.progressed();
        }
        yield assembler.release() as [Key, Row][];
        if (region.end.length === 0 || !isBefore(region.end, scan.stop)) return;
        scan.start = region.end;
        backoff.progressed();
      } catch (error) {
        // Wherever the rows are now, go on from the first that was not given out.
        scan.start = assembler.heldKey ?? scan.start;
        assembler.release();
        cluster.doubt(table, error);
        await backoff.after(error);
      }
    }
  }

  private wholeScan(): Scan {
    const { keyType = 'string', startRow, stopRow, columns = [] } = this.options;
    const bound = (row?: CellValue): Buffer => (row === undefined ? Buffer.alloc(0) : cellTypes[keyType].encode(row));
    try {
      const families = [...new Set(columns.map((name) => name.split(':')[0]))].map((family) => {
        // No qualifiers means all of them.
        const chosen = columns.includes(family) ? [] : columns.filter((name) => name.startsWith(`${family}:`));
        const qualifiers = chosen.map((name) => qualifierBytes(name.slice(family.length + 1)));
        return { family: Buffer.from(family), qualifiers };
      });
      const [start, stop] = [bound(startRow), bound(stopRow)];
      if (stop.length > 0 && Buffer.compare(start, stop) > 0)
        throw new Error("by their bytes, 'startRow' is after 'stopRow'");
      return { start, stop, families };
    } catch (error) {
      throw new ArgumentError(`hbaseInput cannot use its row range or columns: ${messageOf(error)}.`);
    }
  }
}
