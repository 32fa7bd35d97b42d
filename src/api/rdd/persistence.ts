import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import { StateError } from '../../config/errors.js';
import { CheckpointInput, CheckpointOutput } from '../../io/library.js';
import type { PlanNode } from '../../plan/node.js';
import { StorageLevel } from '../../plan/storage-level.js';
import type { Action } from '../action.js';
import { check } from '../checks.js';
import { during, origin } from '../origin.js';
import { save } from '../save.js';
import { inputNode } from '../sources.js';
import { RDDCore } from './core.js';

const MAX_INDENT = 40;
const locallyCheckpointed = new WeakSet<PlanNode>();

/** The cache, checkpoints and the lineage. */
export abstract class Persistence<T> extends RDDCore<T> {
  /** Keeps each partition once it has been computed. To change the level, `unpersist` first. */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    return during('persist', () => {
      const { node } = this;
      check(level instanceof StorageLevel, 'a StorageLevel', level);
      if (locallyCheckpointed.has(node)) node.storage = withDisk(level);
      else if (!node.storage) node.storage = level.equals(StorageLevel.NONE) ? undefined : level;
      else if (!node.storage.equals(level)) {
        throw new StateError(
          `persist at ${origin().callSite} cannot change the level from ${node.storage} to ${level}. Call unpersist first.`,
        );
      }
      return this;
    });
  }

  /** `persist` as MEMORY_ONLY. */
  cache(): this {
    return this.persist();
  }

  /** Frees its stored partitions. They are computed again if they are needed. */
  async unpersist(): Promise<this> {
    this.node.storage = undefined;
    if (!this.session.isStopped) this.session.driver.unpersist(this.id);
    return this;
  }

  /** The level that `persist` set, or `NONE`. */
  getStorageLevel(): StorageLevel {
    return this.node.storage ?? StorageLevel.NONE;
  }

  /** Has the next action write it to the checkpoint directory. From then on it is read from there, and its lineage is dropped. */
  checkpoint(): this {
    return during('checkpoint', () => {
      const { node, session } = this;
      const made = origin();
      if (!session.checkpointDir)
        throw new StateError(`checkpoint at ${made.callSite} needs a directory. Call sc.setCheckpointDir first.`);
      if (node.isCheckpointed || node.pendingCheckpoint) return this;
      const path = `${session.checkpointDir}/${session.driver.appId}/rdd-${node.id}-${randomUUID().slice(0, 8)}`;
      node.pendingCheckpoint = async (planner) => {
        await during(made, () => save(this.rdd, new CheckpointOutput(path), planner as Action, false));
        const stored = during(made, () => inputNode(session, new CheckpointInput(path, node.numPartitions), 1));
        await stored.resolve(planner);
        return { ...stored.definition, partitioner: node.partitioner, parents: [] };
      };
      return this;
    });
  }

  /** Like `checkpoint`, but kept on the executors: faster, and lost if one of them is. */
  localCheckpoint(): this {
    return during('localCheckpoint', () => {
      const { node } = this;
      if (node.isCheckpointed || node.pendingCheckpoint) return this;
      locallyCheckpointed.add(node);
      node.storage = withDisk(node.storage ?? StorageLevel.MEMORY_ONLY);
      const counted = this.narrow({ kind: 'count' });
      node.pendingCheckpoint = async (planner) => {
        await planner.collect(counted.node);
        return {
          op: { kind: 'truncated' },
          numPartitions: node.numPartitions,
          partitioner: node.partitioner,
          parents: [],
        };
      };
      return this;
    });
  }

  /** Whether its checkpoint has been made. */
  isCheckpointed(): boolean {
    return this.node.isCheckpointed;
  }

  /** Its lineage, a step on each line, indented at each shuffle. A `?` is a number of partitions that is not known yet. */
  toDebugString(): string {
    const lines: string[] = [];
    const seen = new Set<PlanNode>();
    const pending = [{ node: this.node, depth: 0, startsStage: true }];
    for (let next; (next = pending.pop());) {
      const { node, depth, startsStage } = next;
      const isRepeat = seen.has(node);
      lines.push(
        `${'  '.repeat(Math.min(depth, MAX_INDENT))}${startsStage && depth > 0 ? '+-' : ''}${lineOf(node)}${isRepeat ? ' (see above)' : ''}`,
      );
      seen.add(node);
      const isShuffle = node.isDefined && node.definition.op.kind === 'shuffle';
      const deeper = isShuffle || node.parents.length > 1;
      for (const parent of isRepeat ? [] : node.parents.toReversed())
        pending.push({ node: parent, depth: depth + Number(deeper), startsStage: isShuffle });
    }
    return lines.join('\n');
  }

  /** The first line of `toDebugString`. */
  override toString(): string {
    return lineOf(this.node);
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}

function withDisk({ useMemory, useOffHeap, deserialized, replication }: StorageLevel): StorageLevel {
  return new StorageLevel(true, useMemory, useOffHeap, deserialized, replication);
}

function lineOf(node: PlanNode): string {
  const { operation, callSite } = node.origin;
  const kind = node.isDefined && node.definition.op.kind === 'shuffle' ? 'ShuffledRDD' : 'RDD';
  const notes = [node.storage?.toString(), node.isCheckpointed && 'checkpointed'].filter(Boolean).join(', ');
  const parts = [
    `(${node.isDefined ? node.numPartitions : '?'})`,
    node.name,
    `${kind}[${node.id}]`,
    `${operation} at ${callSite}`,
    notes && `[${notes}]`,
  ];
  return parts.filter(Boolean).join(' ');
}
