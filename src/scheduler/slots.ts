const EXCLUSION_MS = 60_000;
const STRIKES_TO_EXCLUDE = 2;

/** A task thread. */
export interface Slot {
  executor: ExecutorState;
  thread: number;
  /** The names of the places that it is in, nearest first. */
  places: [thread: string, executor: string, host: string];
}

interface ExecutorState {
  id: string;
  host: string;
  slots: Slot[];
  isLeaving: boolean;
  /** Tasks that failed here and succeeded elsewhere, since its last success. */
  strikes: number;
  excludedUntil: number;
}

export function threadPlace(executorId: string, thread: number | undefined): string {
  return `executor ${executorId}/${thread ?? '*'}`;
}

export function hostPlace(host: string): string {
  return `host ${host}`;
}

/** The executors, and which of their threads are free. */
export class Slots {
  readonly executors = new Map<string, ExecutorState>();
  /** Longest free first, which spreads tasks. */
  readonly free = new Set<Slot>();
  private readonly hosts = new Map<string, number>();

  add(id: string, host: string, cores: number): void {
    const executor: ExecutorState = { id, host, slots: [], isLeaving: false, strikes: 0, excludedUntil: 0 };
    for (let thread = 0; thread < cores; thread++) {
      executor.slots.push({
        executor,
        thread,
        places: [threadPlace(id, thread), threadPlace(id, undefined), hostPlace(host)],
      });
      this.free.add(executor.slots[thread]);
    }
    this.executors.set(id, executor);
    this.hosts.set(host, (this.hosts.get(host) ?? 0) + 1);
  }

  retire(id: string): void {
    const executor = this.executors.get(id);
    if (!executor || executor.isLeaving) return;
    executor.isLeaving = true;
    for (const slot of executor.slots) this.free.delete(slot);
    this.hosts.set(executor.host, this.hosts.get(executor.host)! - 1);
    if (this.hosts.get(executor.host) === 0) this.hosts.delete(executor.host);
  }

  remove(id: string): void {
    this.retire(id);
    this.executors.delete(id);
  }

  vacate(executorId: string, thread: number): void {
    if (this.isServing(executorId)) this.free.add(this.executors.get(executorId)!.slots[thread]);
  }

  isServing(id: string): boolean {
    return this.executors.get(id)?.isLeaving === false;
  }

  hasHost(host: string): boolean {
    return this.hosts.has(host);
  }

  /** An exclusion holds only while some other executor can take the work, so no task is ever left with nowhere to run. */
  isExcluded(executor: ExecutorState, now: number): boolean {
    return executor.excludedUntil > now && this.hasOther((other) => other.id === executor.id, now);
  }

  hasOther(isRuledOut: (executor: ExecutorState) => boolean, now: number): boolean {
    for (const executor of this.executors.values()) {
      if (!executor.isLeaving && executor.excludedUntil <= now && !isRuledOut(executor)) return true;
    }
    return false;
  }

  /** A task succeeded on one executor, after failing on others. */
  judge(succeededOn: string, failedOn: Iterable<string>, now: number): void {
    for (const id of failedOn) {
      const executor = this.executors.get(id);
      if (executor && id !== succeededOn && ++executor.strikes >= STRIKES_TO_EXCLUDE)
        executor.excludedUntil = now + EXCLUSION_MS;
    }
    this.executors.get(succeededOn)!.strikes = 0;
  }
}
