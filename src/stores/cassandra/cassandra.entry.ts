import { registerEntry } from '../../closure/library.js';
import { CassandraInput, type CassandraInputOptions } from './input.js';
import { CassandraOutput, type CassandraOutputOptions } from './output.js';

export { CassandraInput, type CassandraInputOptions, CassandraOutput, type CassandraOutputOptions };

/** Reads a table's rows as objects, for `sc.fromInputFormat`. */
export function cassandraInput<Row = Record<string, unknown>>(options: CassandraInputOptions): CassandraInput<Row> {
  return new CassandraInput(options);
}

/** Writes objects as a table's rows, for `rdd.saveToOutputFormat`. */
export function cassandraOutput(options: CassandraOutputOptions): CassandraOutput {
  return new CassandraOutput(options);
}

registerEntry('cassandra', { CassandraInput, CassandraOutput, cassandraInput, cassandraOutput });
