import type { Payload } from '../closure/capture.js';
import { unpackBaggage } from './baggage.js';
import { type Definition, parentsFirst, type PlanNode, type Split } from './node.js';
import { inputsOf, type Op, type OpOf } from './op.js';
import type { StorageSpec } from './storage-level.js';

export interface NodeSpec {
  id: number;
  op: Op;
  /** Indexes into the stage's table. A shuffle has none: its parent is in another stage. */
  parents: number[];
  numPartitions: number;
  holders: number;
  storage?: StorageSpec;
}

/** All that an executor needs to run any task of a stage. It is sent once. */
export interface StageCode {
  /** Parents first. The last one's partitions are the stage's output. */
  nodes: NodeSpec[];
  /** Absent when the output goes to the driver. */
  writes?: OpOf<'shuffle'> & { numPartitions: number };
  classes: Payload[];
  attached: Record<string, Payload>;
}

/** The captured values that a stage runs. Those of a shuffle belong to the stage that writes it. */
export function functionsOf({ nodes, writes }: Pick<StageCode, 'nodes' | 'writes'>): Payload[] {
  const within = (part: unknown): Payload[] => {
    if (typeof part !== 'object' || part === null || Array.isArray(part)) return [];
    return 'shape' in part ? [part as Payload] : Object.values(part).flatMap(within);
  };
  return [...nodes.map(({ op }) => (op.kind === 'shuffle' ? undefined : op)), writes].flatMap(within);
}

export interface Block {
  rddId: number;
  partition: number;
}

export function blockId({ rddId, partition }: Block): string {
  return `${rddId}:${partition}`;
}

/** The steps between two shuffles, fixed when their job starts: a later `persist` or checkpoint does not change them. */
export class Stage {
  readonly members: PlanNode[];
  readonly nodes: NodeSpec[];
  /** The stages that write the shuffles which this one reads, by shuffle id. */
  readonly parents = new Map<number, Stage>();
  readonly writes: StageCode['writes'];
  private readonly definitions: Definition[];
  private readonly shuffleDefinition?: Definition;

  /** `shuffle` is the node whose input this stage writes, if it is not a job's last. */
  constructor(
    readonly last: PlanNode,
    readonly shuffle?: PlanNode,
  ) {
    const inStage = (node: PlanNode): PlanNode[] => (node.definition.op.kind === 'shuffle' ? [] : node.parents);
    this.members = parentsFirst(last, inStage);
    this.definitions = this.members.map((node) => node.definition);
    this.shuffleDefinition = shuffle?.definition;
    this.writes = shuffle && { ...(shuffle.definition.op as OpOf<'shuffle'>), numPartitions: shuffle.numPartitions };
    const indexes = new Map(this.members.map((node, index) => [node, index]));
    this.nodes = this.members.map((node) => ({
      id: node.id,
      op: node.definition.op,
      parents: inStage(node).map((parent) => indexes.get(parent)!),
      numPartitions: node.numPartitions,
      holders: node.holders,
      storage: node.storage && { ...node.storage },
    }));
  }

  get numPartitions(): number {
    return this.nodes.at(-1)!.numPartitions;
  }

  code(): StageCode {
    const baggage = [...this.definitions, this.shuffleDefinition].flatMap((definition) => definition?.baggage ?? []);
    const { classes, attached } = unpackBaggage([
      { classes: (this.shuffle ?? this.last).classes, handles: [] },
      ...baggage,
    ]);
    const payloads = [...classes.values()].map((definition) => definition.payload);
    return { nodes: this.nodes, writes: this.writes, classes: payloads, attached };
  }

  /** Has each join that runs for the first time build its smaller side, as far as the sizes of shuffles tell. */
  chooseJoinSides(bytesOf: (shuffleId: number) => number): void {
    const sizes: number[] = [];
    for (const { op, parents, storage } of this.nodes) {
      if (op.kind === 'join') op.built ??= sizes[parents[0]] < sizes[parents[1]] ? 0 : 1;
      if (storage) sizes.push(Infinity);
      else if (op.kind === 'shuffle') sizes.push(bytesOf(op.shuffleId));
      else sizes.push(parents.length > 0 ? parents.reduce((bytes, parent) => bytes + sizes[parent], 0) : Infinity);
    }
  }

  /** The shuffles that a node of the table reads, other than through nodes that `isCached` vouches for. */
  shufflesRead(isCached: (node: NodeSpec) => boolean, from = this.nodes.length - 1): number[] {
    const shuffles: number[] = [];
    const reached = new Set([from]);
    for (const index of reached) {
      const node = this.nodes[index];
      if (node.storage && isCached(node)) continue;
      if (node.op.kind === 'shuffle') shuffles.push(node.op.shuffleId);
      for (const parent of node.parents) reached.add(parent);
    }
    return shuffles;
  }

  /** The persisted blocks, nearest first, and the splits that one task may read. */
  inputsOf(partition: number): { blocks: Block[]; splits: Map<string, Split> } {
    const blocks: Block[] = [];
    const splits = new Map<string, Split>();
    const width = this.nodes.length;
    const reached = new Set([partition * width + width - 1]);
    for (const key of reached) {
      const node = this.nodes[key % width];
      const block = { rddId: node.id, partition: Math.floor(key / width) };
      const split = this.definitions[key % width].splits?.[block.partition];
      if (node.storage) blocks.push(block);
      if (split) splits.set(blockId(block), split);
      for (const [parent, input] of inputsOf(node.op, block.partition, node.parents))
        reached.add(input * width + node.parents[parent]);
    }
    return { blocks, splits };
  }
}

/** Cuts a defined lineage at its shuffles. Parents come first, and the stage that gives `last` comes last. */
export function cutStages(last: PlanNode): Stage[] {
  const writers = new Map<PlanNode, Stage>();
  return parentsFirst(new Stage(last), (stage) => {
    for (const node of stage.members) {
      const { op } = node.definition;
      if (op.kind !== 'shuffle') continue;
      if (!writers.has(node)) writers.set(node, new Stage(node.parents[0], node));
      stage.parents.set(op.shuffleId, writers.get(node)!);
    }
    return [...stage.parents.values()];
  });
}
