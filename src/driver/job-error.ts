import { programClasses } from '../closure/program-classes.js';
import { NondeterminismError, TaskError } from '../config/errors.js';
import { unpackValue } from '../data/values.js';
import { fromWire } from '../rpc/wire-error.js';
import type { JobFailure } from '../scheduler/types.js';
import type { JobStage } from './job-stage.js';

/** The error that an action rejects with. Our own errors keep their class; the program's become a `TaskError`. */
export function jobError(failure: JobFailure): Error {
  if (failure.kind === 'aborted') return failure.error;
  const { task } = failure;
  const where = `partition ${task.partition} of ${(task.stage as JobStage).name}`;
  if (failure.kind === 'nondeterministic') {
    return new NondeterminismError(
      `The output of ${where} was lost, and came out differently when it was computed again: a function before it is not deterministic. ` +
        'Part of the result was already made from the first output, and the two are never mixed. Seed what is random, or checkpoint the RDD.',
    );
  }
  const { error: wire, kind } = failure.failure;
  const thrown = failure.failure.kind === 'error' && failure.failure.thrown;
  const cause = thrown ? unpackValue(thrown, programClasses) : wire.code ? undefined : fromWire(wire);
  const gaveUp = kind === 'error' ? wire.message : `${wire.message} This stopped ${where} ${failure.times} times.`;
  const options = cause === undefined ? undefined : { cause };
  const error = wire.code ? fromWire({ ...wire, message: gaveUp }, options) : new TaskError(wire.message, options);
  const frames = wire.stack?.match(/^ {4}at .*$/gm) ?? [];
  error.stack = [`${error.name}: ${error.message}`, ...frames, `    in task ${task.taskId}, ${where}`].join('\n');
  if (cause instanceof Error && !wire.code && wire.stack) cause.stack = wire.stack;
  return error;
}
