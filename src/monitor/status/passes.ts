import type { RddInfo, StageInfo } from '../events.js';

const MAX_RDDS = 10_000;

export interface RddPasses {
  info: RddInfo;
  /** How often the whole RDD was computed. A stage that runs some of its partitions counts in part. */
  count: number;
  lastStageId: number;
}

/** How often each RDD that is not persisted has been computed. */
export class Passes extends Map<number, RddPasses> {
  count({ stageId, rdds }: StageInfo, numTasks: number): void {
    if (rdds.length === 0) return;
    const share = Math.min(1, numTasks / (rdds[0].numPartitions || 1));
    const byId = new Map(rdds.map((rdd) => [rdd.id, rdd]));
    const computed = new Set([rdds[0]]);
    for (const info of computed) {
      if (info.cached) continue;
      for (const id of info.parentIds) if (byId.has(id)) computed.add(byId.get(id)!);
      if (info.storageLevel) continue;
      const known = this.get(info.id);
      if (known) Object.assign(known, { count: known.count + share, lastStageId: stageId });
      else this.set(info.id, { info, count: share, lastStageId: stageId });
    }
    if (this.size <= MAX_RDDS) return;
    // Those computed only once go first: they are the ones that nothing will be said of.
    for (const [id, { count }] of this) if (count <= 1 && this.size > MAX_RDDS / 2) this.delete(id);
    for (const id of this.keys()) if (this.size > MAX_RDDS / 2) this.delete(id);
  }
}
