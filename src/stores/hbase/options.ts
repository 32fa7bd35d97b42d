import { ArgumentError } from '../../config/errors.js';
import type { PatienceOptions, Rules } from '../options.js';
import { checkOptions, isPlainObject, listOf, oneOf, patienceRules, required, text } from '../options.js';
import { type CellType, cellTypes } from './cell-types.js';

export interface ConnectionOptions extends PatienceOptions {
  /** The masters, as `host` or `host:port`. The default port is 16000. ZooKeeper is not used. */
  masters: readonly string[];
  /** The name under which to act. The default is this process's user. */
  user?: string;
}

export interface TableOptions extends ConnectionOptions {
  /** `name` or `namespace:name`. */
  table: string;
  /** What the bytes of a row key mean. The default is `'string'`. */
  keyType?: CellType;
  /** What the bytes of cells mean, by `family:qualifier` or by family. The default is `'string'`. */
  types?: Record<string, CellType>;
}

export const NO_KERBEROS = 'Kerberos is not supported: firesteel/hbase speaks only simple authentication.';

const typeRule = oneOf(Object.keys(cellTypes));

export const connectionRules: Rules<ConnectionOptions> = {
  masters: required(
    listOf({
      expected: "'host' or 'host:port'",
      accepts: (value) => typeof value === 'string' && /^[^/@?#\s]+$/.test(value) && URL.canParse(`hbase://${value}`),
    }),
  ),
  user: text,
  ...patienceRules,
};

export const tableRules: Rules<TableOptions> = {
  ...connectionRules,
  table: required({
    // These are the characters that HBase allows. A comma would change which rows of hbase:meta are read.
    expected: "'name' or 'namespace:name', of letters, digits, '_', '-' and '.'",
    accepts: (value) => typeof value === 'string' && /^([\p{Alpha}\p{N}_]+:)?[\p{Alpha}\p{N}_.-]+$/u.test(value),
  }),
  keyType: typeRule,
  types: {
    expected: `an object whose values are each ${typeRule.expected}`,
    accepts: (value) => isPlainObject(value) && Object.values(value).every(typeRule.accepts),
  },
};

export function checkTableOptions<T extends TableOptions>(caller: string, options: T, rules: Rules<T>): T {
  const asksForKerberos = ([name, value]: [string, unknown]): boolean =>
    /kerberos|principal|keytab/i.test(name) || (/auth/i.test(name) && /kerberos/i.test(String(value)));
  if (Object.entries(options ?? {}).some(asksForKerberos)) throw new ArgumentError(NO_KERBEROS);
  return checkOptions(caller, options, rules);
}
