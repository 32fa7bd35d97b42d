import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../config/config.js';
import { FiresteelError, IOError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { fileSettings } from '../../config/settings/files.js';
import { changedError } from './file-system.js';
import { shown } from './paths.js';

export function remoteFailure(verb: string, path: string, cause: unknown): IOError {
  if (cause instanceof IOError) return cause;
  const reason = cause instanceof AggregateError ? cause.errors[0] : cause;
  return new IOError(`Cannot ${verb} ${shown(path)}: ${messageOf(reason)}`, { cause });
}

/** Waits before another try, or gives up. Our own errors are final answers, and so is a bad certificate. */
async function backOff(error: unknown, failures: number, verb: string, path: string, config: Config): Promise<void> {
  const isFinal = error instanceof FiresteelError || /CERT|_SIGNATURE/.test((error as { code?: string }).code ?? '');
  if (isFinal || failures >= config.get(fileSettings.retries)) throw remoteFailure(verb, path, error);
  await sleep(Math.min(10_000, 100 * 2 ** failures) * (0.5 + Math.random()));
}

export async function retrying<T>(verb: string, path: string, config: Config, action: () => Promise<T>): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await action();
    } catch (error) {
      await backOff(error, failures, verb, path, config);
    }
  }
}

/** The bytes from `start` up to `end`. When a response breaks off, `open` is asked for the rest. */
export async function* resuming(
  path: string,
  [start, end]: [number, number],
  config: Config,
  open: (from: number) => Promise<AsyncIterable<Uint8Array>>,
): AsyncGenerator<Uint8Array> {
  for (let failures = 0; start < end; failures++) {
    try {
      for await (const chunk of await open(start)) {
        start += chunk.length;
        if (start > end) throw changedError(path);
        if (chunk.length > 0) failures = 0;
        yield chunk;
      }
      if (end === Infinity) return;
      if (start < end) throw new Error(`the response ended at offset ${start}, before ${end}`);
    } catch (error) {
      await backOff(error, failures, 'read', path, config);
    }
  }
}
