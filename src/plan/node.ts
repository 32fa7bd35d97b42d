import type { Capture } from '../closure/capture.js';
import { type Baggage, unpackBaggage } from './baggage.js';
import type { Op } from './op.js';
import type { Partitioner } from './partitioner.js';
import type { StorageLevel } from './storage-level.js';

/** The program's call that made a node. */
export interface Origin {
  operation: string;
  callSite: string;
}

/** What one partition of a source reads. It goes only to the task that needs it. */
export interface Split {
  data: Uint8Array[];
  hosts?: string[];
}

export interface Definition {
  op: Op;
  numPartitions: number;
  partitioner?: Partitioner;
  /** Replaces the node's parents, as when a shuffle is put between. */
  parents?: PlanNode[];
  splits?: Split[];
  baggage?: Baggage[];
}

/** What a definition may ask of the action that first needs it. Of the node given, only the undefined part is resolved. */
export interface Planner {
  /** Runs a job whose accumulator updates do not count, and gives each partition's records. */
  survey(node: PlanNode): Promise<unknown[][]>;
  /** The same, for a job that does the program's own work. */
  collect(node: PlanNode): Promise<unknown[][]>;
}

/** Runs once the parents are defined. `now` is tried at once; `later` waits for an action, and may list files or run jobs. */
export type Define = { now(): Definition } | { later(planner: Planner): Promise<Definition> };

const noNames: ReadonlySet<string> = new Set();
const holdsMemory = new Set<Op['kind']>(['combine', 'group', 'join', 'sort']);
const MAX_HOLDERS = 15;
let nextId = 0;

/** One step of a lineage. */
export class PlanNode {
  readonly id: number = nextId++;
  name?: string;
  storage?: StorageLevel;
  /** Set by `checkpoint` and `localCheckpoint`: stores the records, and defines the node anew as what was stored. */
  pendingCheckpoint?: (planner: Planner) => Promise<Definition>;
  isCheckpointed = false;
  /** The classes whose instances may be among its records. */
  classes: Map<string, Capture> = new Map();
  /** Their names, as far as the program has shown them. Unlike `classes`, they are known before the node is defined. */
  classNames: ReadonlySet<string> = noNames;
  /**
   * How many operators hold memory in a task that computes it, which sets its share. Where an operator spills decides
   * the order of its records, so this depends on nothing downstream, and stays the same when a checkpoint cuts the lineage.
   */
  holders = 0;
  private settled?: Definition;
  private settling?: Promise<void>;

  constructor(
    readonly origin: Origin,
    public parents: PlanNode[],
    private define: Define | undefined,
    /** What `partitioner` is until the node is defined. */
    private readonly expectedPartitioner?: Partitioner,
  ) {
    for (const parent of parents) this.addClassNames(parent.classNames);
    try {
      if (define && 'now' in define && parents.every((parent) => parent.settled)) this.redefine(define.now());
    } catch {
      // Transformations are lazy: the action that needs this node tries again, and rejects.
    }
  }

  get definition(): Definition {
    return this.settled!;
  }

  get numPartitions(): number {
    return this.definition.numPartitions;
  }

  get isDefined(): boolean {
    return this.settled !== undefined;
  }

  get partitioner(): Partitioner | undefined {
    return this.settled ? this.settled.partitioner : this.expectedPartitioner;
  }

  /** Notes the classes that this node's functions or data bring. */
  carrying(baggage: Baggage[] = []): this {
    this.addClassNames(new Set(unpackBaggage(baggage).classes.keys()));
    return this;
  }

  private addClassNames(names: ReadonlySet<string>): void {
    if (this.classNames.size === 0) this.classNames = names;
    else if ([...names].some((name) => !this.classNames.has(name)))
      this.classNames = new Set([...this.classNames, ...names]);
  }

  redefine(definition: Definition): this {
    this.define = undefined;
    this.parents = definition.parents ?? this.parents;
    if (!this.settled) this.holders = countHolders(definition.op, this.parents);
    this.settled = definition;
    const own = unpackBaggage(definition.baggage ?? []).classes;
    if (own.size > 0) this.addClassNames(new Set(own.keys()));
    const maps = [this.classes, ...this.parents.map((parent) => parent.classes), own].filter((map) => map.size > 0);
    if (maps.length > 0) this.classes = maps.length === 1 ? maps[0] : new Map(maps.flatMap((map) => [...map]));
    return this;
  }

  /** Defines this node and its ancestors. With `checkpoints`, it also makes those that are due. */
  async resolve(planner: Planner, checkpoints = true): Promise<void> {
    for (const node of parentsFirst<PlanNode>(this, (each) => each.parents)) {
      while (node.define || (checkpoints && node.pendingCheckpoint)) {
        // Another action may be at it already. If that one fails or is cancelled, this one tries for itself.
        if (node.settling) await node.settling.catch(() => {});
        else if (node.define && 'now' in node.define) node.redefine(node.define.now());
        else await (node.settling = node.settle(planner).finally(() => (node.settling = undefined)));
      }
    }
  }

  private async settle(planner: Planner): Promise<void> {
    if (this.define && 'later' in this.define) return void this.redefine(await this.define.later(planner));
    this.redefine(await this.pendingCheckpoint!(planner));
    this.pendingCheckpoint = undefined;
    this.isCheckpointed = true;
  }
}

function countHolders({ kind }: Op, parents: PlanNode[]): number {
  if (kind === 'shuffle') return 0;
  const readsInTurn = kind === 'gather' || kind === 'union';
  const above = parents.reduce((count, { holders }) => (readsInTurn ? Math.max(count, holders) : count + holders), 0);
  return Math.min(MAX_HOLDERS, above + Number(holdsMemory.has(kind)));
}

/** A graph's nodes, each after its parents. It does not recurse, so a lineage may be any length. */
export function parentsFirst<N>(root: N, parentsOf: (node: N) => N[]): N[] {
  const order: N[] = [];
  const seen = new Set([root]);
  const path = [{ node: root, parents: parentsOf(root), next: 0 }];
  while (path.length > 0) {
    const top = path[path.length - 1];
    if (top.next === top.parents.length) {
      order.push(path.pop()!.node);
      continue;
    }
    const parent = top.parents[top.next++];
    if (seen.has(parent)) continue;
    seen.add(parent);
    path.push({ node: parent, parents: parentsOf(parent), next: 0 });
  }
  return order;
}
