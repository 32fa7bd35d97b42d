import { type Batch, Pairs, type Stream, type Work } from '../data/batch.js';
import { compiled } from '../data/compiled.js';
import { nextBatchLength } from '../data/size.js';
import { type Current, helpers, type Step, type Template } from './steps.js';
import type { Task } from './task.js';

/** V8 stops optimizing a function that grows too long. */
const MAX_FUSED_STEPS = 24;

/**
 * A source and the steps that follow it, run as one generated loop. V8 inlines the program's functions into it, and a
 * pair that no step keeps is never made: 3 ns a record, against 17 for shared loops and 52 for generators.
 */
export class Pipeline {
  private steps: Step[] = [];

  constructor(
    private readonly task: Task,
    private source: Stream,
  ) {}

  add(step: Step): this {
    if (this.steps.length === MAX_FUSED_STEPS) [this.source, this.steps] = [this.stream(), []];
    this.steps.push(step);
    return this;
  }

  /** Runs every record into a last step that keeps what it needs. */
  *drain(sink: Step): Work {
    const loopFor = fuse<(batch: Batch) => boolean>([...this.steps, sink], 'function');
    for (const item of this.source) {
      if (item instanceof Promise) yield item;
      else if (loopFor(item)(item)) return;
      this.task.poll();
    }
  }

  stream(): Stream {
    return streamOf(this.task, this.source, this.steps);
  }
}

function* streamOf(task: Task, source: Stream, steps: Step[]): Stream {
  const out = new Output();
  const loopFor =
    steps.length > 0 &&
    fuse<(batch: Batch) => Generator<Batch, boolean>>([...steps, { template: emit, state: out }], 'function*');
  for (const item of source) {
    task.poll();
    if (!loopFor || item instanceof Promise) {
      yield item;
      continue;
    }
    const isLast = yield* loopFor(item)(item);
    if (out.values.length > 0) yield out.take();
    if (isLast) return;
  }
}

/** Gathers a loop's records into batches. The first are short, since records may be large or few may be wanted. */
export class Output {
  keys: unknown[] = Array.of();
  values: unknown[] = Array.of();
  limit = 1;

  take(): Batch {
    const batch = this.keys.length > 0 ? new Pairs(this.keys, this.values) : this.values;
    if (batch.length === this.limit) this.limit = nextBatchLength(batch);
    this.keys = Array.of();
    this.values = Array.of();
    return batch;
  }
}

const emit: Template = ({ state, current }) =>
  `${current.length === 2 ? `${state}.keys.push(${current[0]});` : ''}
  if (${state}.values.push(${current.at(-1)}) === ${state}.limit) yield ${state}.take();`;

/** Gives the loop for a batch, compiled when its form is first met. */
function fuse<Loop>(steps: Step[], keyword: 'function' | 'function*'): (batch: Batch) => Loop {
  const compile = (opening: string, current: Current): Loop => {
    const shapes = JSON.stringify(steps.map((step) => step.shape ?? '').join());
    const source = `function ({ ${Object.keys(helpers)} }, [${steps.map((_, index) => `s${index}`)}]) {
      ${shapes};
      return ${keyword} (batch) { ${opening} ${codeOf(steps, 0, current)} } return false; };
    }`;
    return compiled<(given: typeof helpers, states: unknown[]) => Loop>(source)(
      helpers,
      steps.map((step) => step.state),
    );
  };
  let overPairs: Loop | undefined;
  let overRecords: Loop | undefined;
  return (batch) =>
    batch instanceof Pairs
      ? (overPairs ??= compile(
          'const { keys, values } = batch; for (let i = 0; i < keys.length; i++) { const k = keys[i], v = values[i];',
          ['k', 'v'],
        ))
      : (overRecords ??= compile('for (let i = 0; i < batch.length; i++) { const x = batch[i];', ['x']));
}

function codeOf(steps: Step[], index: number, current: Current): string {
  const [first, second] = current;
  const local = `r${index}`;
  return steps[index].template({
    state: `s${index}`,
    local,
    current,
    whole: (use) => (second ? `const ${local}pair = [${first}, ${second}]; ${use(`${local}pair`)}` : use(first)),
    split: (use) =>
      second
        ? use(first, second)
        : `if (!Array.isArray(${first}) || ${first}.length !== 2) notPair(${first});
          const ${local}key = ${first}[0], ${local}value = ${first}[1]; ${use(`${local}key`, `${local}value`)}`,
    next: (...following) => codeOf(steps, index + 1, following),
  });
}
