import { ValueError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import type { LongsOptions } from '../options.js';
import { show } from '../show.js';
import { CellCursor } from './cell-block.js';
import { cellTypes, type CellValue, type Codec } from './cell-types.js';
import { type Column, Columns } from './columns.js';
import type { TableOptions } from './options.js';

export type Row = [key: CellValue, cells: Record<string, CellValue>];

/** Turns blocks of cells into rows. A block's last row is held back, since the next block may have more of it. */
export class RowAssembler {
  /** The key of the row that is held back. Every row before it has been given out. */
  heldKey?: Buffer;
  private held?: Row;
  private readonly keyCodec: Codec;
  private readonly columns: Columns;
  /** Rows tend to have the same columns, so the last row's are tried first, by position. */
  private readonly likely: Column[] = [];

  constructor(private readonly options: TableOptions & LongsOptions) {
    this.keyCodec = cellTypes[options.keyType ?? 'string'];
    this.columns = new Columns(options.types);
  }

  add(block: Buffer): Row[] {
    const { longs } = this.options;
    const rows: Row[] = [];
    let [keyBlock, keyStart, keyEnd] = [this.heldKey ?? block, 0, this.heldKey?.length ?? 0];
    let row = this.held;
    let position = 0;
    for (const cell = new CellCursor(block); cell.next();) {
      let column: Column | undefined;
      try {
        if (!row || !cell.holds(cell.row, cell.rowEnd, keyBlock, keyStart, keyEnd)) {
          if (row) rows.push(row);
          keyBlock = block;
          keyStart = cell.row;
          keyEnd = cell.rowEnd;
          position = 0;
          row = [this.keyCodec.decode(block, keyStart, keyEnd, longs), {}];
        }
        column = this.columnAt(cell, position++);
        row[1][column.name] = column.codec.decode(block, cell.value, cell.valueEnd, longs);
      } catch (error) {
        const place = column
          ? `${show(column.name)} of row ${show(row![0])}`
          : `the row key ${show(block.subarray(keyStart, keyEnd))}`;
        throw new ValueError(`Cannot read ${place} in ${this.options.table}: ${messageOf(error)}.`);
      }
    }
    this.held = row;
    if (row) this.heldKey = keyBlock.subarray(keyStart, keyEnd);
    return rows;
  }

  /** Gives up the held row: whole at the end of a region, and perhaps not after a failure. */
  release(): Row[] {
    const rows = this.held ? [this.held] : [];
    this.held = this.heldKey = undefined;
    return rows;
  }

  private columnAt(cell: CellCursor, position: number): Column {
    const { block, family, qualifier, qualifierEnd } = cell;
    const guess = this.likely[position] as Column | undefined;
    if (guess && cell.holds(qualifier, qualifierEnd, guess.qualifier) && cell.holds(family, qualifier, guess.family)) {
      return guess;
    }
    const column = this.columns.stored(block.subarray(family, qualifier), block.subarray(qualifier, qualifierEnd));
    return (this.likely[position] = column);
  }
}
