import { FormatError } from '../../config/errors.js';

// Cells travel after a call's message in HBase's KeyValue layout, which costs both sides far less than protobuf:
//   length:4  keyLength:4  valueLength:4  rowLength:2 row  familyLength:1 family  qualifier  timestamp:8  type:1  value
export const CELL_CODEC = 'org.apache.hadoop.hbase.codec.KeyValueCodec';
const CELL_OVERHEAD = 24;
const PUT = 4;

/** Steps through a block's cells without copying. The fields are offsets into `block`. */
export class CellCursor {
  row = 0;
  rowEnd = 0;
  family = 0;
  qualifier = 0;
  qualifierEnd = 0;
  value = 0;
  valueEnd = 0;
  private nextCell = 0;

  constructor(readonly block: Buffer) {}

  next(): boolean {
    const { block, nextCell: at } = this;
    if (at === block.length) return false;
    this.nextCell = at + 4 + block.readUInt32BE(at);
    this.value = at + 12 + block.readUInt32BE(at + 4);
    this.valueEnd = this.value + block.readUInt32BE(at + 8);
    this.row = at + 14;
    this.rowEnd = this.row + block.readUInt16BE(at + 12);
    this.family = this.rowEnd + 1;
    this.qualifier = this.family + block[this.rowEnd];
    this.qualifierEnd = this.value - 9;
    if (!(this.qualifier <= this.qualifierEnd && this.valueEnd <= this.nextCell && this.nextCell <= block.length)) {
      throw new FormatError('HBase sent a damaged block of cells.');
    }
    return true;
  }

  /** Whether the block has the bytes of `other` from `start` to `end`. A loop beats `compare` on short names. */
  holds(start: number, end: number, other: Buffer, otherStart = 0, otherEnd = other.length): boolean {
    if (end - start !== otherEnd - otherStart) return false;
    for (let at = end - start - 1; at >= 0; at--) if (this.block[start + at] !== other[otherStart + at]) return false;
    return true;
  }
}

export interface Cell {
  family: Buffer;
  qualifier: Buffer;
  value: Buffer;
}

export function encodeCells(row: Buffer, cells: Cell[], timestamp: Buffer): Buffer {
  const sizeOf = (cell: Cell): number =>
    CELL_OVERHEAD + row.length + cell.family.length + cell.qualifier.length + cell.value.length;
  const block = Buffer.allocUnsafe(cells.reduce((sum, cell) => sum + sizeOf(cell), 0));
  let at = 0;
  const append = (bytes: Buffer): void => {
    block.set(bytes, at);
    at += bytes.length;
  };
  for (const cell of cells) {
    const size = sizeOf(cell);
    at = block.writeUInt32BE(size - 4, at);
    at = block.writeUInt32BE(size - 12 - cell.value.length, at);
    at = block.writeUInt32BE(cell.value.length, at);
    at = block.writeUInt16BE(row.length, at);
    append(row);
    block[at++] = cell.family.length;
    append(cell.family);
    append(cell.qualifier);
    append(timestamp);
    block[at++] = PUT;
    append(cell.value);
  }
  return block;
}
