import type { Payload } from '../closure/capture.js';
import { prepare } from '../closure/restore.js';
import { functionsOf, type NodeSpec, type StageCode } from '../plan/stage.js';

type Restore = Awaited<ReturnType<typeof prepare>>;

/** A stage's code on a task thread, with its modules imported and its functions compiled. */
export class PreparedStage {
  readonly ready: Promise<void>;
  private readonly restorers = new Map<Payload, Restore>();

  constructor(readonly code: StageCode) {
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
