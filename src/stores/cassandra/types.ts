/** A CQL type. */
export interface CqlType {
  name: string;
  /** The types inside a collection, tuple, vector or user type. */
  of: CqlType[];
  /** A user type's field names. */
  fields?: string[];
}

export interface Column {
  name: string;
  type: CqlType;
}

export type Convert<To = unknown> = (value: unknown) => To;
