import type { Payload } from '../closure/capture.js';
import { prepare } from '../closure/restore.js';
import type { Op } from '../plan/op.js';
import { functionsOf, type NodeSpec, type StageCode } from '../plan/stage.js';

type Restore = Awaited<ReturnType<typeof prepare>>;

const holdsMemory = new Set<Op['kind']>(['combine', 'group', 'join', 'sort']);
const MAX_SHARERS = 16;

/** A stage's code on a task thread, with its modules imported and its functions compiled. */
export class PreparedStage {
  readonly ready: Promise<void>;
  /** How many operators of one task may hold memory at once. */
  readonly sharers: number;
  private readonly restorers = new Map<Payload, Restore>();

  constructor(readonly code: StageCode) {
    const counts: number[] = [];
    for (const { op, parents } of code.nodes) {
      const above = parents.reduce(
        (total, parent) =>
          op.kind === 'gather' || op.kind === 'union' ? Math.max(total, counts[parent]) : total + counts[parent],
        0,
      );
      counts.push(Math.min(MAX_SHARERS, above + Number(holdsMemory.has(op.kind))));
    }
    this.sharers = Math.max(1, counts.at(-1)! + Number(!!code.writes?.combiner));
    this.ready = this.prepareAll();
  }

  /** Whether an input of this node is known to be asynchronous. */
  mayPause(node: NodeSpec): boolean {
    const reached = new Set([node]);
    for (const { op, parents } of reached) {
      if (op.kind === 'async' || ('isAsync' in op && op.isAsync)) return true;
      for (const parent of parents) reached.add(this.code.nodes[parent]);
    }
    return false;
  }

  restore(payload: Payload, resolveHandle: (handle: unknown) => unknown): unknown {
    return this.restorers.get(payload)!(resolveHandle);
  }

  private async prepareAll(): Promise<void> {
    const { classes, attached } = this.code;
    for (const payload of [...classes, ...Object.values(attached), ...functionsOf(this.code)]) {
      this.restorers.set(payload, await prepare(payload));
    }
  }
}
