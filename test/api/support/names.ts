// The public names. Programs depend on them: add to these lists, and never take from them.
const words = (text: string) => text.trim().split(/\s+/);

export const contextNames = words(`
  parallelize range emptyRDD union textFile wholeTextFiles binaryFiles binaryRecords sequenceFile objectFile jsonFile
  csvFile parquetFile fromInputFormat stop getConf appName applicationId master version uiWebUrl defaultParallelism
  setLogLevel broadcast longAccumulator doubleAccumulator collectionAccumulator accumulator register addFile
  setCheckpointDir runJob setJobGroup setJobDescription cancelJobGroup cancelAllJobs statusTracker addSparkListener`);

export const operationNames = words(`
  map mapAsync filter flatMap mapPartitions mapPartitionsWithIndex glom keyBy groupBy sample randomSplit union
  intersection subtract distinct cartesian pipe coalesce repartition sortBy zip zipPartitions zipWithIndex
  zipWithUniqueId

  keys values mapValues flatMapValues partitionBy combineByKey reduceByKey foldByKey aggregateByKey groupByKey
  mapGroups sortByKey repartitionAndSortWithinPartitions filterByRange join leftOuterJoin rightOuterJoin fullOuterJoin
  cogroup groupWith subtractByKey sampleByKey countApproxDistinctByKey

  collect toLocalIterator count first take takeSample takeOrdered top min max isEmpty reduce treeReduce fold aggregate
  treeAggregate countByValue countApproxDistinct foreach foreachPartition countByKey collectAsMap reduceByKeyLocally
  lookup sum mean variance stdev sampleVariance sampleStdev stats histogram

  setName getNumPartitions persist cache unpersist getStorageLevel checkpoint localCheckpoint isCheckpointed`);

export const otherRddNames = words(`
  countAsync collectAsync takeAsync foreachAsync foreachPartitionAsync id name partitioner toDebugString toString
  saveAsTextFile saveAsSequenceFile saveAsObjectFile saveAsJsonFile saveAsCsvFile saveAsParquetFile saveToOutputFormat`);

export const exportedNames = words(`
  SparkContext SparkConf RDD StorageLevel Partitioner HashPartitioner RangePartitioner Broadcast AccumulatorV2
  TaskContext SparkFiles perThread SparkLauncher StatCounter Accumulator LongAccumulator DoubleAccumulator
  CollectionAccumulator`);

export const errorCodes = {
  FiresteelError: 'FIRESTEEL',
  ArgumentError: 'BAD_ARGUMENT',
  ConfigError: 'BAD_CONFIG',
  StateError: 'BAD_STATE',
  CaptureError: 'BAD_CAPTURE',
  ValueError: 'BAD_VALUE',
  EmptyRDDError: 'EMPTY_RDD',
  LimitError: 'LIMIT_EXCEEDED',
  IOError: 'IO_FAILED',
  FormatError: 'BAD_FORMAT',
  TaskError: 'TASK_FAILED',
  CancelledError: 'CANCELLED',
  ClusterError: 'CLUSTER_FAILED',
  NondeterminismError: 'NOT_DETERMINISTIC',
};
