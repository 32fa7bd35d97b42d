import type { EventOf } from '../events.js';

/** What is measured of every task, in the order in which `measure` lists it. */
export const measures = [
  'duration',
  'deserializeTime',
  'runTime',
  'gcTime',
  'resultBytes',
  'inputBytes',
  'inputRecords',
  'outputBytes',
  'outputRecords',
  'shuffleLocalBlocks',
  'shuffleRemoteBlocks',
  'shuffleLocalBytes',
  'shuffleRemoteBytes',
  'shuffleReadRecords',
  'fetchWaitTime',
  'shuffleWriteBytes',
  'shuffleWriteRecords',
  'spilledBytes',
  'peakMemoryBytes',
] as const;

export type Measure = (typeof measures)[number];

/** Reads one task's measures, their sums, or one quantile of each. */
export type Reading = (measure: Measure) => number;

/** Spelled out, because reading the fields by name in a loop takes several times as long. */
export function measure({ time, task, metrics: m }: EventOf<'taskEnd'>): number[] {
  const duration = Math.max(0, time - task.launchTime);
  if (!m) return measures.map((name) => (name === 'duration' ? duration : 0));
  // prettier-ignore
  return [
    duration, m.deserializeTime, m.runTime, m.gcTime, m.resultBytes, m.inputBytes, m.inputRecords, m.outputBytes,
    m.outputRecords, m.shuffleLocalBlocks, m.shuffleRemoteBlocks, m.shuffleLocalBytes, m.shuffleRemoteBytes,
    m.shuffleReadRecords, m.fetchWaitTime, m.shuffleWriteBytes, m.shuffleWriteRecords, m.spilledBytes, m.peakMemoryBytes,
  ];
}

/** Counts and sums over the tasks of a stage, an executor or the application. */
export class Tally {
  active = 0;
  succeeded = 0;
  failed = 0;
  killed = 0;
  private readonly sums = new Float64Array(measures.length);

  readonly sum: Reading = (name) => this.sums[measures.indexOf(name)];

  end(status: EventOf<'taskEnd'>['status'], values: number[]): void {
    if (this.active > 0) this.active--;
    if (status === 'SUCCESS') this.succeeded++;
    else if (status === 'FAILED') this.failed++;
    else this.killed++;
    for (let i = 0; i < values.length; i++) this.sums[i] += values[i];
  }
}
