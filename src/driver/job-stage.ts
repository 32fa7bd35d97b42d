import { log } from '../config/log.js';
import type { RddInfo, StageInfo } from '../monitor/events.js';
import { type Block, functionsOf, type Stage, type StageCode } from '../plan/stage.js';
import type { StageSpec } from '../scheduler/types.js';

type IsCached = Parameters<StageSpec['needs']>[0];

/** A stage within one job: what the scheduler, the monitor and the executors are told of it. */
export class JobStage implements StageSpec {
  readonly numPartitions: number;
  readonly shuffleId?: number;
  readonly persisted: StageSpec['persisted'];
  private readonly hasPreferences: boolean;
  private builtCode?: StageCode;

  constructor(
    readonly stageId: number,
    readonly plan: Stage,
    /** By the id of the shuffle that each writes. */
    private readonly parents: Map<number, JobStage>,
  ) {
    this.numPartitions = plan.numPartitions;
    this.shuffleId = plan.writes?.shuffleId;
    this.persisted = plan.nodes.flatMap((node, index) =>
      node.storage ? { rddId: node.id, shuffleIds: plan.shufflesRead(() => false, index) } : [],
    );
    this.hasPreferences = plan.nodes.some(({ storage, op }) => storage || op.kind === 'input');
  }

  get code(): StageCode {
    return (this.builtCode ??= this.plan.code());
  }

  get name(): string {
    const { operation, callSite } = (this.plan.shuffle ?? this.plan.last).origin;
    return `${operation} at ${callSite}`;
  }

  needs(isCached: IsCached): JobStage[] {
    return this.plan.shufflesRead((node) => isCached(node.id, node.numPartitions)).map((id) => this.parents.get(id)!);
  }

  prefers(partition: number): { blocks: Block[]; hosts: string[] } {
    if (!this.hasPreferences) return { blocks: [], hosts: [] };
    const { blocks, splits } = this.plan.inputsOf(partition);
    return { blocks, hosts: [...splits.values()].flatMap((split) => split.hosts ?? []) };
  }

  /** It is no error: a program may well stamp its records with the time. */
  warnOfChange(rddId: number): void {
    const { operation, callSite } = this.plan.members.find(({ id }) => id === rddId)!.origin;
    log.warnOnce(
      `A partition of the persisted ${operation} at ${callSite} was computed again, and came out differently: a function before it ` +
        'is not deterministic, so its readers may disagree. Seed what is random, or checkpoint the RDD.',
    );
  }

  describe(isCached: IsCached): StageInfo {
    const { members } = this.plan;
    const rdds = members.map((node): RddInfo => ({
      ...node.origin,
      id: node.id,
      name: node.name,
      parentIds: node.parents.map((parent) => parent.id),
      numPartitions: node.numPartitions,
      storageLevel: node.storage?.toString(),
      cached: !!node.storage && isCached(node.id, node.numPartitions),
    }));
    return {
      stageId: this.stageId,
      name: this.name,
      numTasks: this.numPartitions,
      parentIds: [...this.parents.values()].map((parent) => parent.stageId),
      rdds: rdds.reverse(),
      closureBytes: functionsOf(this.plan).reduce((bytes, payload) => bytes + payload.size, 0),
    };
  }
}
