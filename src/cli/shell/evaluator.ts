import { subscribe } from 'node:diagnostics_channel';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { inspect } from 'node:util';
import { type Context, createContext, runInContext, runInThisContext } from 'node:vm';
import { importFrom } from '../../closure/loader.js';
import { importMetaOf } from '../../closure/module-tools.js';
import { Script } from '../../closure/script.js';
import { addScript } from '../../closure/scripts.js';
import { mapFrames, type Mapper } from '../../closure/stack.js';
import { ArgumentError, CancelledError } from '../../config/errors.js';
import * as firesteel from '../../index.js';
import { describeFailure } from '../failure.js';
import { type Cell, type CellFunction, compileCell } from './cell.js';
import { complete } from './complete.js';
import { Scope } from './scope.js';
import type { Completion, Display, Outcome, Progress, Session } from './session.js';
import { tableOf } from './table.js';
import { asStatements } from './unfinished.js';

const INTERRUPTED = 'Interrupted.';

async function importNames(specifier: string, names: string[], file: string): Promise<unknown[]> {
  const namespace = await importFrom(specifier, file);
  const missing = names.find((name) => name !== '*' && !(name in namespace));
  if (missing)
    throw new ArgumentError(`'${specifier}' has no export named ${missing}. If it is a type, use 'import type'.`);
  return names.map((name) => (name === '*' ? namespace : namespace[name]));
}

/** Messages that say where the context was made then name the shell, and not the library that parsed its flags. */
function startContext(): firesteel.SparkContext {
  addScript(new Script('shell', 'program'));
  return runInThisContext('(Context) => new Context()', { filename: 'shell' })(firesteel.SparkContext);
}

/** A session in this process. */
export class Evaluator implements Session {
  private readonly scope = new Scope();
  /** Held so that stack frames stay mapped. */
  private readonly mappers: Mapper[] = [];
  private readonly breakable: Context = createContext();
  private context = startContext();
  private cells = 0;
  private readonly stages = new Set<number>();
  private abandon?: (reason: string) => void;

  constructor(private readonly display: Display) {
    const preset = { ...firesteel, sc: this.context, _: undefined, require: createRequire(resolve('cell.ts')) };
    this.scope.declare(Object.keys(preset));
    for (const [name, value] of Object.entries(preset)) this.scope.set(name, value);
    this.watch(this.context);
    // A process with nothing to wait for stops its context. A session ends only when it is told to.
    setInterval(() => {}, 2 ** 30);
    // The user may stop the context and start another.
    subscribe('firesteel.context', (context) => this.watch(context as firesteel.SparkContext));
    process.on('uncaughtException', (error) => {
      // The pipe or the terminal is gone, and reporting that there would raise it again, for ever.
      if (['EPIPE', 'EIO'].includes((error as NodeJS.ErrnoException)?.code ?? '')) process.exit(1);
      if (!(error instanceof CancelledError)) console.error(`Uncaught ${describeFailure(error)}`);
    });
  }

  async describe(): Promise<string> {
    const url = await this.context.uiWebUrl;
    return `master ${this.context.master}${url ? `, UI at ${url}` : ''}`;
  }

  async evaluate(source: string): Promise<Outcome> {
    const file = `cell-${++this.cells}.ts`;
    const abandoned = new Promise<never>((_, reject) => (this.abandon = reject));
    this.stages.clear();
    try {
      const cell = await Promise.race([
        asStatements(source).then((statements) => compileCell(statements, file)),
        abandoned,
      ]);
      const [value] = await Promise.race([this.run(cell), abandoned]);
      if (value === undefined) return {};
      this.scope.set('_', value);
      const text = inspect(value, { colors: this.display.colors, depth: 4 });
      return { text, html: this.display.tables ? tableOf(value) : undefined };
    } catch (error) {
      if ((error as NodeJS.ErrnoException)?.code !== 'ERR_SCRIPT_EXECUTION_INTERRUPTED')
        return { error: describeFailure(error) };
      this.context.cancelAllJobs();
      return { error: INTERRUPTED };
    } finally {
      this.abandon = undefined;
    }
  }

  async complete(source: string): Promise<Completion> {
    return complete(source, this.scope);
  }

  async progress(): Promise<Progress> {
    const stages = [...this.stages].flatMap((id) => this.context.statusTracker.getStageInfo(id) ?? []);
    const sum = (count: 'numTasks' | 'numCompletedTasks'): number =>
      stages.reduce((total, stage) => total + stage[count], 0);
    return { done: sum('numCompletedTasks'), total: sum('numTasks') };
  }

  interrupt(): void {
    this.abandon?.(INTERRUPTED);
    this.context.cancelAllJobs();
  }

  close(): Promise<void> {
    return this.context.stop();
  }

  private watch(context: firesteel.SparkContext): void {
    this.context = context;
    if (this.display.tables) context.addSparkListener({ onStageSubmitted: ({ stageId }) => this.stages.add(stageId) });
  }

  /** A promise that the cell ends with is awaited, so an action needs no `await`. */
  private async run({ script, names }: Cell): Promise<[unknown]> {
    const file = resolve(script.file);
    this.mappers.push((line, column) => script.positionAt(script.offsetAt(line, column)));
    addScript(script);
    mapFrames(script.file, this.mappers.at(-1)!);
    this.scope.declare(names);
    const cell = this.scope.evaluate(script.source) as CellFunction;
    this.breakable.start = () =>
      cell(
        script,
        (specifier) => importFrom(String(specifier), file),
        importMetaOf(file),
        (specifier, wanted) => importNames(specifier, wanted, file),
      );
    // Only under the vm module can Ctrl-C break a loop, and only until the cell's first await.
    const result = (await runInContext('start()', this.breakable, {
      breakOnSigint: true,
      filename: import.meta.filename,
    })) as [unknown] | undefined;
    return [await result?.[0]];
  }
}
