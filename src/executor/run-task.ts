import { programClasses } from '../closure/program-classes.js';
import { startTask } from '../closure/restore.js';
import { userStack } from '../closure/stack.js';
import { FiresteelError } from '../config/errors.js';
import { forEachBatch, type Work } from '../data/batch.js';
import { encodeFrames } from '../data/batch-codec.js';
import { packValue } from '../data/values.js';
import { toWire } from '../rpc/wire-error.js';
import { DiskError } from '../storage/disk.js';
import { compute } from './compute.js';
import { loadInput } from './operators/formats.js';
import { writeShuffle } from './operators/shuffle-write.js';
import type { Pipeline } from './pipeline.js';
import type { Failure, Outcome, Success } from './protocol.js';
import { Scope } from './scope.js';
import { running } from './shared/running-task.js';
import type { Task } from './task.js';
import { withoutZeros } from './task-metrics.js';

const DELIVERY_BYTES = 1 << 20;
const fatalCodes = new Set([
  'BAD_ARGUMENT',
  'BAD_CAPTURE',
  'BAD_FORMAT',
  'BAD_STATE',
  'BAD_VALUE',
  'CLUSTER_FAILED',
  'LIMIT_EXCEEDED',
]);

export async function runTask(task: Task): Promise<Outcome> {
  const { metrics, stage } = task;
  const started = performance.now();
  task.thread.gcClock.startTask(started);
  running.task = task;
  const scope = new Scope(task);
  let outcome: Success | Failure;
  try {
    await stage.ready;
    if (task.spec.files.length > 0)
      await Promise.all(task.spec.files.map((name) => task.thread.host.call('file', name)));
    await loadFormats(scope);
    metrics.deserializeTime = Math.round(performance.now() - started);
    const work = produce(scope);
    let step = work.next();
    for (; !step.done; step = work.next()) await step.value;
    outcome = step.value;
  } catch (thrown) {
    outcome = classify(thrown);
  }
  // Last in, first out, so that what was opened later closes first.
  for (let listener; (listener = task.completionListeners.pop());) {
    try {
      const done = listener();
      if (done instanceof Promise) await done;
    } catch (thrown) {
      if (outcome.kind === 'success') outcome = classify(thrown);
    }
  }
  try {
    if (outcome.kind === 'success') outcome.updates = scope.updates();
  } catch (thrown) {
    outcome = classify(thrown);
  }
  running.task = undefined;
  const taskMs = Math.round(performance.now() - started);
  metrics.gcTime = task.thread.gcClock.endTask(taskMs);
  metrics.runTime = taskMs - metrics.deserializeTime;
  metrics.fetchWaitTime = Math.round(metrics.fetchWaitTime);
  return Object.assign(task.failure ?? outcome, {
    metrics: withoutZeros(metrics),
    computedBlocks: task.computedBlocks,
  });
}

async function loadFormats(scope: Scope): Promise<void> {
  const { stage, spec } = scope.task;
  startTask();
  for (const payload of stage.code.classes) scope.restore(payload);
  for (const [id, data] of Object.entries(spec.splits)) {
    const { op } = stage.code.nodes.find((node) => node.id === parseInt(id))!;
    if (op.kind === 'input') await loadInput(scope, op, data);
  }
}

function* produce(scope: Scope): Work<Success> {
  const { task } = scope;
  const { nodes, writes } = task.stage.code;
  const pipeline = compute(scope, nodes.length - 1, task.spec.partition);
  const output = writes ? yield* writeShuffle(scope, pipeline, writes) : undefined;
  const frames = writes ? [] : yield* collect(task, pipeline);
  return { kind: 'success', frames, output, updates: [] };
}

/** Sends a large result ahead in pieces, and gives the rest. */
function* collect(task: Task, pipeline: Pipeline): Work<Uint8Array[]> {
  let frames: Uint8Array[] = [];
  let delivered = 0;
  yield* forEachBatch(pipeline.stream(), (batch) => {
    for (const frame of encodeFrames(batch, programClasses)) {
      frames.push(frame);
      if ((task.metrics.resultBytes += frame.length) - delivered < DELIVERY_BYTES) continue;
      task.call('deliver', task.spec.taskId, frames);
      [frames, delivered] = [[], task.metrics.resultBytes];
    }
  });
  return frames;
}

function classify(thrown: unknown): Failure {
  const error = { ...toWire(thrown), stack: thrown instanceof Error ? userStack(thrown) : undefined };
  if (thrown instanceof DiskError) return { kind: 'diskFailed', error };
  const fatal = thrown instanceof FiresteelError && fatalCodes.has(thrown.code);
  try {
    return {
      kind: 'error',
      error,
      fatal,
      thrown: packValue(thrown instanceof FiresteelError ? thrown.cause : thrown, programClasses),
    };
  } catch {
    return { kind: 'error', error, fatal };
  }
}
