import { programClasses } from '../../closure/program-classes.js';
import { ClusterError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import type { Stream } from '../../data/batch.js';
import { decodeChunks } from '../../data/batch-codec.js';
import { toWire } from '../../rpc/wire-error.js';
import { type FetchReply, type FetchRequest, hasRecords, readMapOutput } from '../../shuffle/map-output.js';
import { PeerReader } from '../../shuffle/peer-reader.js';
import type { MapLocation } from '../../shuffle/tracker.js';
import type { Task } from '../task.js';

const IN_FLIGHT_BYTES = 8 << 20;
const MAX_REPLY_BYTES = 1 << 20;

/** Reads map outputs in the order of their partitions, wherever they are, so that a rerun gives the same records. */
export function* readShuffle(task: Task, shuffleId: number, partition: number): Stream {
  const { metrics, thread } = task;
  const locations = locate(task, shuffleId);
  const wanted = locations.filter((location) => hasRecords(location, partition));
  const peers = startFetching(task, shuffleId, partition, wanted);
  for (const location of wanted) {
    const peer = peers.get(location.executorId);
    metrics[peer ? 'shuffleRemoteBlocks' : 'shuffleLocalBlocks']++;
    try {
      for (const chunk of peer?.nextOutput() ?? readMapOutput(thread.setup.dirs, shuffleId, location, partition)) {
        metrics[peer ? 'shuffleRemoteBytes' : 'shuffleLocalBytes'] += chunk.length;
        for (const batch of decodeChunks([chunk], programClasses)) {
          metrics.shuffleReadRecords += batch.length;
          yield batch;
        }
      }
    } catch (cause) {
      const mapIndex = locations.indexOf(location);
      const message = `Map output ${mapIndex} of shuffle ${shuffleId} cannot be read from executor ${location.executorId}: ${messageOf(cause)}`;
      const error = toWire(new ClusterError(message));
      task.fail({
        kind: 'fetchFailed',
        error,
        shuffleId,
        mapIndex,
        mapTaskId: location.taskId,
        unreachable: cause instanceof ClusterError,
      });
    }
  }
}

function locate(task: Task, shuffleId: number): MapLocation[] {
  const version = task.spec.shuffles.find((shuffle) => shuffle.shuffleId === shuffleId)?.version;
  const known = task.thread.mapLocations.get(shuffleId);
  if (known && known.version === version) return known.locations;
  let locations;
  try {
    locations = version === undefined ? undefined : task.call('mapLocations', { shuffleId, version });
  } catch (error) {
    task.fail({ kind: 'error', error: toWire(error), fatal: true });
  }
  if (!locations) {
    const error = toWire(new ClusterError(`The output of shuffle ${shuffleId} was lost.`));
    task.fail({ kind: 'inputGone', error, blocks: task.missedBlocks });
  }
  task.thread.mapLocations.set(shuffleId, { version: version!, locations });
  return locations;
}

function startFetching(
  task: Task,
  shuffleId: number,
  partition: number,
  wanted: MapLocation[],
): Map<string, PeerReader> {
  const byExecutor = new Map<string, MapLocation[]>();
  for (const location of wanted) {
    if (location.executorId === task.thread.setup.executorId) continue;
    if (!byExecutor.has(location.executorId)) byExecutor.set(location.executorId, []);
    byExecutor.get(location.executorId)!.push(location);
  }
  const maxBytes = Math.min(MAX_REPLY_BYTES, IN_FLIGHT_BYTES / byExecutor.size);
  const readers = [...byExecutor].map(([executorId, locations]): [string, PeerReader] => {
    const { host, port } = locations[0];
    const fetch = (request: FetchRequest): (() => FetchReply) => {
      const wait = task.start('fetch', { host, port }, request);
      return () => {
        const started = performance.now();
        const reply = wait();
        task.metrics.fetchWaitTime += performance.now() - started;
        return reply;
      };
    };
    const files = locations.map(({ taskId, dir }) => ({ taskId, dir }));
    return [executorId, new PeerReader({ shuffleId, partition, files, maxBytes }, fetch)];
  });
  return new Map(readers);
}
