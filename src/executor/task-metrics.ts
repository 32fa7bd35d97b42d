/** What a task reports of its work. Times are in milliseconds. */
export const noMetrics = {
  deserializeTime: 0,
  runTime: 0,
  gcTime: 0,
  resultBytes: 0,
  inputBytes: 0,
  inputRecords: 0,
  outputBytes: 0,
  outputRecords: 0,
  shuffleLocalBlocks: 0,
  shuffleRemoteBlocks: 0,
  shuffleLocalBytes: 0,
  shuffleRemoteBytes: 0,
  shuffleReadRecords: 0,
  fetchWaitTime: 0,
  shuffleWriteBytes: 0,
  shuffleWriteRecords: 0,
  spilledBytes: 0,
  peakMemoryBytes: 0,
};

export type TaskMetrics = typeof noMetrics;

/** Most of a small task's metrics are zero, and each one that travels costs its name too. */
export function withoutZeros(metrics: TaskMetrics): Partial<TaskMetrics> {
  const counted: Partial<TaskMetrics> = {};
  let name: keyof TaskMetrics;
  for (name in metrics) if (metrics[name] !== 0) counted[name] = metrics[name];
  return counted;
}
