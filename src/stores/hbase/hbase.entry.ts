import { registerEntry } from '../../closure/library.js';
import { HBaseInput, type HBaseInputOptions } from './input.js';
import { HBaseOutput, type HBaseOutputOptions } from './output.js';

export type { CellType, CellValue } from './cell-types.js';
export { HBaseInput, type HBaseInputOptions, HBaseOutput, type HBaseOutputOptions };

/** Reads `[rowKey, { 'family:qualifier': value }]` pairs, for `sc.fromInputFormat`. */
export function hbaseInput<Row = Record<string, string>, Key = string>(
  options: HBaseInputOptions,
): HBaseInput<Row, Key> {
  return new HBaseInput(options);
}

/** Writes `[rowKey, { 'family:qualifier': value }]` pairs, for `rdd.saveToOutputFormat`. */
export function hbaseOutput(options: HBaseOutputOptions): HBaseOutput {
  return new HBaseOutput(options);
}

registerEntry('hbase', { HBaseInput, HBaseOutput, hbaseInput, hbaseOutput });
