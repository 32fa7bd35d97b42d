import { IOError } from '../../config/errors.js';
import { CellCursor } from './cell-block.js';
import { MovedError } from './exceptions.js';
import { message, type RegionInfo } from './messages.js';
import type { Scan } from './scan.js';

/** It holds the rows from `start` up to `end`. The first `start` and the last `end` are empty. */
export interface Region {
  name: Buffer;
  start: Buffer;
  end: Buffer;
  /** `host:port`. */
  server: string;
}

const ENABLED = 0;
const MAGIC_BYTES = 'PBUF'.length;

/** Reads a table's regions from hbase:meta. */
export async function listRegions(table: string, scanMeta: (scan: Scan) => AsyncIterable<Buffer>): Promise<Region[]> {
  const prefix = table.replace(/^default:/, '');
  const rows = new Map<string, Map<string, Buffer>>();
  // The row `t` has the table's state, and `t,<start>,<id>` a region. Starting at `t,` would skip the first region.
  for await (const block of scanMeta({ start: Buffer.from(prefix), stop: Buffer.from(`${prefix} ,,`) })) {
    for (const cell = new CellCursor(block); cell.next();) {
      const row = block.toString('latin1', cell.row, cell.rowEnd);
      const column = `${block.toString('utf8', cell.family, cell.qualifier)}:${block.toString('utf8', cell.qualifier, cell.qualifierEnd)}`;
      rows.set(
        row,
        (rows.get(row) ?? new Map<string, Buffer>()).set(column, block.subarray(cell.value, cell.valueEnd)),
      );
    }
  }
  if (rows.size === 0) throw new IOError(`HBase has no table ${table} (TableNotFoundException).`);

  const regions: Region[] = [];
  for (const [row, cells] of rows) {
    const state = cells.get('table:state');
    if (state && (message('TableState').decode(state) as unknown as { state: number }).state !== ENABLED) {
      throw new IOError(`The HBase table ${table} is not enabled (TableNotEnabledException).`);
    }
    const [encoded, server] = [cells.get('info:regioninfo'), cells.get('info:server')?.toString()];
    if (!encoded || !server) continue;
    const info = message('RegionInfo').decode(encoded.subarray(MAGIC_BYTES)) as unknown as RegionInfo;
    // The parent of a split stays listed for a while, beside its two daughters.
    if (info.split || info.offline) continue;
    regions.push({
      name: Buffer.from(row, 'latin1'),
      start: Buffer.from(info.start),
      end: Buffer.from(info.end),
      server,
    });
  }

  const follows = (region: Region, index: number): boolean =>
    index === 0 ? region.start.length === 0 : region.start.length > 0 && region.start.equals(regions[index - 1].end);
  if (regions.at(-1)?.end.length !== 0 || !regions.every(follows)) {
    throw new MovedError(`Some regions of the HBase table ${table} are not in service`);
  }
  return regions;
}

export function regionOf(regions: Region[], row: Buffer): Region {
  let [low, high] = [0, regions.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (Buffer.compare(regions[middle].start, row) <= 0) low = middle;
    else high = middle - 1;
  }
  return regions[low];
}
