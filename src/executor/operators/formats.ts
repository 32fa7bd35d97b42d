import { programClasses } from '../../closure/program-classes.js';
import { ValueError } from '../../config/errors.js';
import { log } from '../../config/log.js';
import { messageOf } from '../../config/message-of.js';
import { fromAsync, recordsOf, type Stream, waitFor } from '../../data/batch.js';
import { describe } from '../../data/describe.js';
import { unpackValue } from '../../data/values.js';
import type { InputFormat, OutputFormat } from '../../io/formats.js';
import type { OpOf } from '../../plan/op.js';
import type { Pipeline } from '../pipeline.js';
import type { Scope } from '../scope.js';

type AnyInput = InputFormat<unknown, object>;

export function loadInput(scope: Scope, op: OpOf<'input'>, [split]: Uint8Array[]): Promise<void> | undefined {
  return scope.restore<AnyInput>(op.format).load?.(unpackValue(split, programClasses) as object);
}

export function* readInput(scope: Scope, op: OpOf<'input'>, [split]: Uint8Array[], partition: number): Stream {
  const { task } = scope;
  const format = scope.restore<AnyInput>(op.format);
  const batches = format.read(
    unpackValue(split, programClasses) as object,
    task.forFormat(partition, 'inputBytes', scope.skip),
  );
  for (const item of Symbol.asyncIterator in batches ? fromAsync(batches) : batches) {
    if (Array.isArray(item)) task.metrics.inputRecords += item.length;
    else if (!(item instanceof Promise))
      throw new ValueError(`An input format's read must yield arrays of records, not ${describe(item)}.`);
    yield item;
  }
}

export function* writeOutput(scope: Scope, op: OpOf<'output'>, input: Pipeline, partition: number): Stream {
  const { task } = scope;
  const format = scope.restore<OutputFormat<unknown, unknown, unknown>>(op.format);
  const writer = yield* waitFor(
    format.open(task.forFormat(partition, 'outputBytes', scope.skip), scope.restore(op.state)),
  );
  let receipt: unknown;
  try {
    for (const item of input.stream()) {
      if (item instanceof Promise) {
        yield item;
        continue;
      }
      task.metrics.outputRecords += item.length;
      yield* waitFor(writer.write(recordsOf(item)));
    }
    // Its input is incomplete if the program caught a failed fetch.
    if (task.failure) throw new Error('The task failed.');
    receipt = yield* waitFor(writer.commit());
  } catch (error) {
    const aborted = Promise.resolve().then(() => writer.abort());
    yield aborted.catch((second: unknown) => log.warn(`Aborting a failed write failed too: ${messageOf(second)}`));
    throw error;
  }
  yield [receipt];
}
