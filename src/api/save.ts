import { log } from '../config/log.js';
import { messageOf } from '../config/message-of.js';
import type { OutputFormat } from '../io/formats.js';
import type { Action } from './action.js';
import { check } from './checks.js';
import { during, origin, ship } from './origin.js';
import type { RDD } from './rdd/rdd.js';

/** Writes every partition, and has the format commit the attempts that the driver chose, or abort. */
export async function save<T, Receipt, State>(
  rdd: RDD<T>,
  format: OutputFormat<T, Receipt, State>,
  action: Action,
  checkpoints = true,
): Promise<void> {
  check(typeof format?.open === 'function', 'a format with an open method', format);
  const made = origin();
  const shipped = ship(format, 'the format');
  await action.resolve(rdd.node, checkpoints);
  const job = rdd.session.formatJob(rdd.node.numPartitions);
  const state = (await format.setup?.(job)) as State;
  let receipts: unknown[][];
  try {
    const written = during(made, () => {
      const shippedState = ship(state, "the result of the format's setup");
      return rdd.narrow({ kind: 'output', format: shipped.payload, state: shippedState.payload }, [
        shipped,
        shippedState,
      ]);
    });
    receipts = await action.collect(written.node);
    // A speculative copy that lost may still be writing.
    await action.quiet();
    action.throwIfCancelled();
  } catch (error) {
    await action.quiet();
    try {
      await format.abort?.(job, state);
    } catch (second) {
      log.warn(`Cleaning up after ${action.name} failed: ${messageOf(second)}`);
    }
    throw error;
  }
  await format.commit?.(
    receipts.map(([receipt]) => receipt as Receipt),
    job,
    state,
  );
}
