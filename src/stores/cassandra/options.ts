import type { PatienceOptions, Rules, TlsOptions } from '../options.js';
import { listOf, oneOf, patienceRules, required, text, tlsRule } from '../options.js';

const consistencies = ['any', 'one', 'two', 'three', 'quorum', 'all', 'localOne', 'localQuorum', 'eachQuorum'] as const;

export interface ConnectionOptions extends PatienceOptions {
  /** Nodes to ask first, as `host` or `host:port`. */
  contactPoints: readonly string[];
  localDataCenter: string;
  username?: string;
  password?: string;
  /** `{}` turns TLS on, with Node's own authorities. */
  tls?: TlsOptions;
  /** The default is `'localQuorum'`, with which a read sees every finished write. */
  consistency?: (typeof consistencies)[number];
}

export interface TableOptions extends ConnectionOptions {
  /** Names are exact: one that was created without quotes is in lower case. */
  keyspace: string;
  table: string;
}

export const connectionRules: Rules<ConnectionOptions> = {
  contactPoints: required(listOf(text)),
  localDataCenter: required(text),
  username: text,
  password: text,
  tls: tlsRule,
  consistency: oneOf(consistencies),
  ...patienceRules,
};

export const tableRules: Rules<TableOptions> = { ...connectionRules, keyspace: required(text), table: required(text) };
