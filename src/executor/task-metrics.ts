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
