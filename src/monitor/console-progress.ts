import type { Stage } from './status/stage.js';

const FIRST_DRAW_MILLISECONDS = 500;
const REDRAW_MILLISECONDS = 200;
const MAX_STAGES = 3;
const ERASE_LINE = '\r\x1b[K';

/** Shows running stages on stderr: as a bar that is drawn over on a terminal, and as a line now and then elsewhere. */
export class ConsoleProgress {
  private timer?: NodeJS.Timeout;
  private drawn = false;

  constructor(
    private readonly stages: ReadonlySet<Stage>,
    private readonly lineInterval: number,
  ) {}

  /** Call when a job starts. */
  begin(): void {
    this.timer ??= setTimeout(() => this.tick(), Math.min(FIRST_DRAW_MILLISECONDS, this.lineInterval)).unref();
  }

  /** Call when a job ends, before the program can print its result. */
  erase(): void {
    if (this.drawn) process.stderr.write(ERASE_LINE);
    this.drawn = false;
  }

  stop(): void {
    this.erase();
    clearTimeout(this.timer);
  }

  private tick(waited = false): void {
    this.timer = undefined;
    const stages = [...this.stages].slice(0, MAX_STAGES);
    if (stages.length === 0) return this.erase();
    const terminal = process.stderr.isTTY && !process.env.CI && process.env.TERM !== 'dumb';
    if (terminal) this.draw(stages);
    else if (waited) process.stderr.write(`firesteel: ${stages.map(sentence).join('; ')}\n`);
    const delay = terminal ? REDRAW_MILLISECONDS : Math.max(REDRAW_MILLISECONDS, this.lineInterval);
    this.timer = setTimeout(() => this.tick(true), delay).unref();
  }

  private draw(stages: Stage[]): void {
    const columns = (process.stderr.columns || 80) - 1;
    const bars = stages.map((stage) => bar(stage, Math.floor(Math.min(columns, 120) / stages.length)));
    // The cursor goes back to the margin, so that what the program prints replaces the bar.
    process.stderr.write(`${ERASE_LINE}${bars.join('').slice(0, columns)}\r`);
    this.drawn = true;
  }
}

function bar({ info, partitionsDone, tally, numTasks }: Stage, width: number): string {
  const head = `[Stage ${info.stageId}: `;
  const tail = ` (${partitionsDone} + ${tally.active}) / ${numTasks}]`;
  const room = Math.max(1, width - head.length - tail.length);
  const filled = Math.min(room - 1, Math.floor((room * partitionsDone) / (numTasks || 1)));
  return head + `${'='.repeat(filled)}>`.padEnd(room) + tail;
}

function sentence({ info, partitionsDone, tally, numTasks }: Stage): string {
  const failed = tally.failed > 0 ? `, ${tally.failed} failed` : '';
  const name = info.name.replace(/\p{Cc}/gu, ' ');
  return `stage ${info.stageId} (${name}): ${partitionsDone} of ${numTasks} tasks done, ${tally.active} running${failed}`;
}
