import { ValueError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { longBytes } from '../bytes.js';
import { show } from '../show.js';
import { type Cell, encodeCells } from './cell-block.js';
import { cellTypes, type CellValue } from './cell-types.js';
import { Columns } from './columns.js';
import type { TableOptions } from './options.js';

/** A cell that is null or undefined is left as it is. */
export type HBaseRecord = readonly [key: CellValue, cells: object];

/** One row's cells, encoded. */
export interface Put {
  key: unknown;
  row: Buffer;
  block: Buffer;
  cellCount: number;
  size: number;
}

const SERVER_TIME = 2n ** 63n - 1n;
const LONGEST_KEY_BYTES = 32_767;

export function putEncoder(options: TableOptions & { timestamp?: number }): (record: HBaseRecord) => Put {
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
