import { IOError } from '../../config/errors.js';
import type { TableOptions } from './options.js';
import { driver, failure, type Session } from './session.js';
import type { Column, CqlType } from './types.js';

export interface Table {
  columns: Column[];
  partitionKey: string[];
  primaryKey: string[];
}

/** A name as CQL text. Whatever it holds, it stays one name. */
export const quote = (name: string): string => `"${name.replaceAll('"', '""')}"`;
export const tableName = ({ keyspace, table }: TableOptions): string => `${quote(keyspace)}.${quote(table)}`;

/** Describes a table or a materialized view in plain values, which travel to tasks. */
export async function describeTable({ client }: Session, options: TableOptions): Promise<Table> {
  const { keyspace, table: name } = options;
  try {
    await client.connect();
    // The driver's typings wrongly ask for a callback.
    const getView = client.metadata.getMaterializedView.bind(
      client.metadata,
    ) as unknown as typeof client.metadata.getTable;
    const table = (await client.metadata.getTable(keyspace, name)) ?? (await getView(keyspace, name));
    if (!table) {
      await client.execute(`SELECT * FROM ${tableName(options)} LIMIT 1`); // Fails with the server's own reason.
      throw new IOError('it is not a stored table');
    }
    const names = (columns: { name: string }[]): string[] => columns.map((column) => column.name);
    return {
      columns: table.columns.map((column) => ({ name: column.name, type: typeOf(column.type as DriverType) })),
      partitionKey: names(table.partitionKeys),
      primaryKey: names([...table.partitionKeys, ...table.clusteringKeys]),
    };
  } catch (error) {
    throw failure(`to open ${tableName(options)}`, error);
  }
}

interface DriverType {
  code: number;
  info?: unknown;
  customTypeName?: string;
}

function typeOf({ code, info, customTypeName }: DriverType): CqlType {
  const codes = driver().types.dataTypes as unknown as Record<string, number>;
  const name = Object.keys(codes).find((each) => codes[each] === code)!;
  if (name === 'list' || name === 'set') return { name, of: [typeOf(info as DriverType)] };
  if (name === 'map' || name === 'tuple') return { name, of: (info as DriverType[]).map(typeOf) };
  if (name === 'udt') {
    const { fields } = info as { fields: { name: string; type: DriverType }[] };
    return { name, of: fields.map((field) => typeOf(field.type)), fields: fields.map((field) => field.name) };
  }
  if (customTypeName === 'vector') return { name: 'vector', of: [typeOf((info as DriverType[])[0])] };
  return { name: String(info).endsWith('.DurationType') ? 'duration' : name, of: [] };
}
