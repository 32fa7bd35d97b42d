import type * as Driver from 'cassandra-driver';
import { IOError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { BusyError, DEFAULT_TIMEOUT_MS, UnreachableError } from '../backoff.js';
import { clientPackage } from '../client-package.js';
import type { ConnectionOptions } from './options.js';

let loaded: typeof Driver | undefined;
export const driver = (): typeof Driver => (loaded ??= clientPackage<typeof Driver>('firesteel/cassandra'));

/**
 * Only a Map keeps keys that are not text. But the driver reads a keyspace's replication from the same kind of
 * value by its properties, and without them would know of just one replica for each range.
 */
class DriverMap extends Map<unknown, unknown> {
  override set(key: unknown, value: unknown): this {
    if (typeof key === 'string' && typeof value === 'string') {
      Object.defineProperty(this, key, { value, enumerable: true, configurable: true });
    }
    return super.set(key, value);
  }
}

/** A client of the cluster. It connects at its first request. */
export class Session {
  readonly client: Driver.Client;

  constructor(options: ConnectionOptions) {
    const { contactPoints, localDataCenter, username, password, tls, consistency = 'localQuorum' } = options;
    const { Client, types } = driver();
    this.client = new Client({
      contactPoints: [...contactPoints],
      localDataCenter,
      ...(username && password && { credentials: { username, password } }),
      // Left to itself, the driver accepts any certificate.
      ...(tls && { sslOptions: { ...tls, rejectUnauthorized: true } }),
      socketOptions: { readTimeout: options.timeoutMs ?? DEFAULT_TIMEOUT_MS },
      queryOptions: { prepare: true, isIdempotent: true, consistency: types.consistencies[consistency] },
      encoding: { map: DriverMap, useBigIntAsLong: true, useBigIntAsVarint: true },
    });
  }

  close(): Promise<void> {
    return this.client.shutdown();
  }
}

/** Our error for one of the driver's. It has the server's reason, and its class says whether to try again. */
export function failure(doing: string, error: unknown): IOError {
  const { errors, types } = driver();
  const { overloaded, isBootstrapping, readTimeout, writeTimeout } = types.responseErrorCodes;
  const isBusy = (reason: unknown): boolean =>
    reason instanceof errors.BusyConnectionError ||
    (reason instanceof errors.ResponseError &&
      [overloaded, isBootstrapping, readTimeout, writeTimeout].includes(reason.code));
  const isAway = (reason: unknown): boolean =>
    !(reason instanceof errors.ResponseError || reason instanceof errors.AuthenticationError);

  const noHost = error instanceof errors.NoHostAvailableError;
  const byHost = noHost ? Object.entries((error.innerErrors ?? {}) as object).slice(0, 3) : [];
  const reasons = byHost.length > 0 ? byHost.map(([, reason]) => reason as unknown) : [error];
  const why = byHost.map(([host, reason]) => `${host}: ${messageOf(reason ?? 'it is down')}`).join('; ');
  const message = `Cassandra failed ${doing}: ${why || messageOf(error)}`;
  if (reasons.some(isBusy)) return new BusyError(message);
  const silent =
    noHost || error instanceof errors.OperationTimedOutError || (error as { isSocketError?: boolean }).isSocketError;
  return silent && reasons.every(isAway) ? new UnreachableError(message) : new IOError(message);
}
