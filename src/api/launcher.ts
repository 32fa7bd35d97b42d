import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { CONF_VARIABLE } from '../config/config.js';
import { ArgumentError } from '../config/errors.js';
import { entryPath } from '../config/package.js';
import { SparkAppHandle, type SparkAppListener } from './launcher-handle.js';
import { LAUNCHER_VARIABLE } from './launcher-reports.js';

export type { SparkAppHandle, SparkAppListener } from './launcher-handle.js';
export type { SparkAppState } from './launcher-reports.js';

/**
 * Starts applications from a Node program, as `firesteel submit` would.
 *
 * ```ts
 * const handle = new SparkLauncher().setAppResource('job.ts').setMaster('k8s://').startApplication();
 * console.log(await handle.finished, handle.appId);
 * ```
 */
export class SparkLauncher {
  private readonly settings: Record<string, string> = {};
  private readonly flags: string[] = [];
  private readonly args: string[] = [];
  private program?: string;
  private cwd?: string;
  private outputFile?: string;
  private errorFile?: string;

  /** `env` is added to the environment of `submit`: `KUBECONFIG`, say. */
  constructor(private readonly env: Record<string, string> = {}) {}

  /** The program's file. */
  setAppResource(program: string): this {
    this.program = program;
    return this;
  }

  addAppArgs(...args: string[]): this {
    this.args.push(...args);
    return this;
  }

  setConf(key: string, value: string | number | boolean): this {
    this.settings[key] = String(value);
    return this;
  }

  setMaster(master: string): this {
    return this.setConf('spark.master', master);
  }

  setAppName(name: string): this {
    return this.setConf('spark.app.name', name);
  }

  /** Any flag of `firesteel submit`, such as `addSparkArg('--packages', 'lodash')`. */
  addSparkArg(flag: string, value?: string): this {
    if (['--no-wait', '--dry-run'].includes(flag)) throw new ArgumentError(`A handle cannot follow ${flag}.`);
    this.flags.push(flag, ...(value === undefined ? [] : [value]));
    return this;
  }

  setDeployMode(mode: 'client' | 'cluster'): this {
    return this.addSparkArg('--deploy-mode', mode);
  }

  setPropertiesFile(file: string): this {
    return this.addSparkArg('--properties-file', file);
  }

  addFile(file: string): this {
    return this.addSparkArg('--files', file);
  }

  /** The working directory, where the application's relative paths start. */
  directory(path: string): this {
    this.cwd = path;
    return this;
  }

  /** Appends the application's stdout to a file, instead of to this process's. */
  redirectOutput(file: string): this {
    this.outputFile = file;
    return this;
  }

  /** Appends the application's stderr to a file, instead of to this process's. */
  redirectError(file: string): this {
    this.errorFile = file;
    return this;
  }

  /** Starts the application and returns at once. Each call starts another. */
  startApplication(...listeners: SparkAppListener[]): SparkAppHandle {
    if (!this.program) throw new ArgumentError('The launcher has no program. Call setAppResource first.');
    const outputs = [this.outputFile, this.errorFile].map((file) => (file ? openSync(file, 'a') : 'inherit'));
    const child = spawn(
      process.execPath,
      [entryPath('cli'), 'submit', ...this.flags, '--', this.program, ...this.args],
      {
        cwd: this.cwd,
        // Settings may hold secrets, and anyone on the machine can read a command line.
        env: { ...process.env, ...this.env, [CONF_VARIABLE]: JSON.stringify(this.settings), [LAUNCHER_VARIABLE]: '1' },
        stdio: ['ignore', ...outputs, 'pipe'],
      },
    );
    for (const output of outputs) if (output !== 'inherit') closeSync(output);
    return new SparkAppHandle(child, listeners);
  }
}
