import { IOError } from '../../config/errors.js';
import { BusyError } from '../backoff.js';
import type { Exception } from './messages.js';
import { NO_KERBEROS } from './options.js';

/** The region is elsewhere, or soon will be. */
const moved =
  /\.(NotServingRegion|Region(Moved|Opening|ServerStopped|ServerAborted)|WrongRegion|ServerNotRunningYet)Exception$/;
/** Another try, from a new scanner if need be, can work. */
const passing =
  /\.(RegionTooBusy|CallQueueTooBig|CallDropped|RpcThrottling|PleaseHold|RetryImmediately|TimeoutIO|UnknownScanner|OutOfOrderScannerNext|ScannerReset|Lease)Exception$|\.MultiActionResultTooLarge$/;

/** The cached list of regions is out of date. */
export class MovedError extends BusyError {}

/** Our error for one of the server's. Its class says whether to try again. */
export function failure({ className, trace }: Exception, doing: string): IOError {
  const [firstLine] = trace.split('\n');
  const reason = firstLine.includes(className) ? firstLine : `${className}: ${firstLine}`;
  const message = `HBase failed ${doing}: ${reason.replace(/org\.apache\.hadoop\.hbase\.([a-z]+\.)*/g, '')}`;
  if (/AccessDenied.*Authentication is required/.test(reason)) return new IOError(`${message}. ${NO_KERBEROS}`);
  if (moved.test(className)) return new MovedError(message);
  return passing.test(className) ? new BusyError(message) : new IOError(message);
}
