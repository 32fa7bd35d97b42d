import type { BlockTable } from './block-table.js';
import { hostPlace, type Slot, type Slots, threadPlace } from './slots.js';
import type { StageRun } from './stage-run.js';
import { type Choice, TaskQueue } from './task-queue.js';
import type { Policy } from './types.js';

/** Matches a stage's waiting tasks with free threads: retries first, then tasks whose data is there, then the rest. */
export function* place(
  stage: StageRun,
  slots: Slots,
  blocks: BlockTable,
  policy: Policy,
  now: number,
): Generator<[Slot, Choice]> {
  const placesOf = (partition: number): string[] => {
    const { blocks: wanted, hosts } = stage.spec.prefers(partition);
    for (const block of wanted) {
      const holders = [...blocks.holdersOf(block)].filter(([executorId]) => slots.isServing(executorId));
      if (holders.length > 0) return holders.map(([executorId, thread]) => threadPlace(executorId, thread));
    }
    return hosts.filter((host) => slots.hasHost(host)).map(hostPlace);
  };

  for (const [partition, since] of stage.again) {
    const { failedOn, live } = stage.historyOf(partition);
    const avoided = new Set([...(policy.excludes ? failedOn : []), ...[...live].map((task) => task.executorId)]);
    const mayWait = now - since < policy.localityWaitMs && slots.hasOther((executor) => avoided.has(executor.id), now);
    const free = [...usable(slots, now)];
    const slot = free.find((each) => !avoided.has(each.executor.id)) ?? (mayWait ? undefined : free[0]);
    if (free.length === 0) return;
    if (!slot) continue;
    stage.again.delete(partition);
    yield [slot, { partition, locality: 'ANY' }];
  }
  const queue = (stage.queue ??= new TaskQueue(stage.unstarted(), placesOf, now, policy.localityWaitMs));
  for (const slot of queue.hasPreferences ? usable(slots, now) : []) {
    if (queue.size === 0) return;
    const choice = queue.takeLocal(slot, now);
    if (choice) yield [slot, choice];
  }
  for (const slot of usable(slots, now)) {
    const choice = queue.takeAny(now);
    if (!choice) return;
    yield [slot, choice];
  }
}

function* usable(slots: Slots, now: number): Generator<Slot> {
  for (const slot of slots.free) if (!slots.isExcluded(slot.executor, now)) yield slot;
}
