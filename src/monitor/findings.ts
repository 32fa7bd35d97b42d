import type { RddInfo } from './events.js';
import type { Application } from './status/application.js';
import type { Extreme, Stage } from './status/stage.js';
import { formatBytes, formatCount, formatDuration, plural } from './units.js';

export interface Finding {
  kind: 'skew' | 'spill' | 'cache' | 'recomputation' | 'closure';
  title: string;
  evidence: string;
  remedy: string;
  stageId?: number;
  rddId?: number;
}

const SKEW_RATIO = 4;
const SKEW_MILLISECONDS = 1000;
const SKEW_RECORDS = 50_000;
const SPILL_BYTES = 8 * 2 ** 20;
const SPILL_SHARE = 0.25;
const CLOSURE_BYTES = 1000 * 1024;
const PASSES = 3;
/** Sources that cost no more to make again than to read from a cache. */
const freeSources = new Set(['parallelize', 'range', 'emptyRDD']);

/** What makes the application slower than it need be, newest stage first. A loop gives each finding once. */
export function findings(application: Application, stageIds?: Set<number>): Finding[] {
  const found = new Map<string, Finding>();
  for (const stage of [...application.stages.values()].flat().reverse()) {
    if (stage.submitted === undefined || stageIds?.has(stage.info.stageId) === false) continue;
    for (const finding of [skew(stage), spill(stage), largeClosure(stage)]) {
      // Several actions on one RDD share its skew and its spill.
      const work = stage.info.rdds.at(-1)?.callSite;
      const key = `${finding?.kind} ${finding?.kind === 'closure' ? stage.info.name : work}`;
      if (finding && !found.has(key)) found.set(key, { ...finding, stageId: stage.info.stageId });
    }
  }
  const ofRdds = [...crowdedCaches(application), ...recomputations(application)];
  if (!stageIds) return [...found.values(), ...ofRdds];
  const stages = [...stageIds].flatMap((id) => application.stages.get(id) ?? []);
  const rddIds = new Set(stages.flatMap(({ info }) => info.rdds.map(({ id }) => id)));
  return [...found.values(), ...ofRdds.filter(({ rddId }) => rddIds.has(rddId!))];
}

function stageName({ info }: Stage): string {
  return `Stage ${info.stageId} (${info.name})`;
}

function rddName({ id, name, operation, callSite }: RddInfo): string {
  return `RDD ${id} (${name ?? `${operation} at ${callSite}`})`;
}

function skew(stage: Stage): Finding | undefined {
  const { succeeded, sum } = stage.tally;
  if (succeeded < 2) return undefined;
  const meanOfOthers = ({ amount }: Extreme, total: number): number => (total - amount) / (succeeded - 1);
  const standsOut = (amount: number, mean: number, margin: number): boolean =>
    amount >= SKEW_RATIO * mean && amount - mean >= margin;
  const title = `${stageName(stage)} is skewed`;
  const { fullest, slowest } = stage;
  const records = meanOfOthers(fullest, sum('inputRecords') + sum('shuffleReadRecords'));
  if (standsOut(fullest.amount, records, SKEW_RECORDS)) {
    return {
      kind: 'skew',
      title,
      evidence: `Partition ${fullest.partition} read ${formatCount(fullest.amount)} records; the others read ${formatCount(records)} on average.`,
      remedy:
        sum('shuffleReadRecords') > 0
          ? 'A few keys hold most records. Use reduceByKey in place of groupByKey, broadcast the small side of a join, or salt the common keys.'
          : 'The input is split unevenly. Call repartition before the costly steps, or store it in a form that can be split.',
    };
  }
  const time = meanOfOthers(slowest, sum('runTime'));
  if (!standsOut(slowest.amount, time, SKEW_MILLISECONDS)) return undefined;
  return {
    kind: 'skew',
    title,
    evidence: `Partition ${slowest.partition} ran for ${formatDuration(slowest.amount)}; the others ran for ${formatDuration(time)} on average.`,
    remedy:
      'If some records cost more than others, spread them with repartition. If one machine is slow, set spark.speculation=true.',
  };
}

function spill(stage: Stage): Finding | undefined {
  const { sum } = stage.tally;
  const spilled = sum('spilledBytes');
  const read = sum('inputBytes') + sum('shuffleLocalBytes') + sum('shuffleRemoteBytes');
  if (spilled < SPILL_BYTES || spilled < SPILL_SHARE * read) return undefined;
  return {
    kind: 'spill',
    title: `${stageName(stage)} spills heavily`,
    evidence: `Its ${plural(stage.numTasks, 'task')} ran out of memory and wrote ${formatBytes(spilled)} to disk.`,
    remedy: 'Use more partitions, so that each task holds less, or raise spark.executor.memory.',
  };
}

function largeClosure(stage: Stage): Finding | undefined {
  if (stage.info.closureBytes < CLOSURE_BYTES) return undefined;
  return {
    kind: 'closure',
    title: `${stageName(stage)} has a large closure`,
    evidence: `Its functions capture ${formatBytes(stage.info.closureBytes)}, of which every task gets its own copy.`,
    remedy: 'Wrap the large value in sc.broadcast and read its .value in the function.',
  };
}

function* crowdedCaches({ storage }: Application): Iterable<Finding> {
  for (const { info, evictions, blocks } of storage.rdds.values()) {
    if (evictions === 0) continue;
    const inMemory = new Set([...blocks.values()].flatMap((block) => (block.memoryBytes > 0 ? block.partition : [])));
    if (inMemory.size === info.numPartitions) continue;
    const onDisk = info.storageLevel?.includes('DISK');
    yield {
      kind: 'cache',
      title: `${rddName(info)} does not fit in memory`,
      evidence: `Memory holds ${formatCount(inMemory.size)} of its ${plural(info.numPartitions, 'partition')}. The others are ${onDisk ? 'read from disk' : 'computed again'} at each use.`,
      remedy: `Raise spark.executor.memory, unpersist what is no longer needed${onDisk ? '' : ', or persist it as MEMORY_AND_DISK_SER'}.`,
      rddId: info.id,
    };
  }
}

function* recomputations({ passes, storage }: Application): Iterable<Finding> {
  const repeated = [...passes.values()].filter(({ count }) => count >= PASSES);
  // Caching the last RDD of a chain spares all before it, so only that one is named.
  const spared = new Set(
    repeated.flatMap(({ info, count }) => info.parentIds.filter((id) => (passes.get(id)?.count ?? 0) < count + 2)),
  );
  for (const { info, count, lastStageId } of repeated) {
    if (spared.has(info.id) || storage.rdds.has(info.id) || freeSources.has(info.operation)) continue;
    yield {
      kind: 'recomputation',
      title: `${rddName(info)} is computed again and again`,
      evidence: `It has been computed ${Math.floor(count)} times, once for each stage that uses it.`,
      remedy: `Call cache() on it at ${info.callSite}.`,
      stageId: lastStageId,
      rddId: info.id,
    };
  }
}
