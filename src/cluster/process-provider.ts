import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { executorVariables } from '../config/executor-variables.js';
import { entryPath } from '../config/package.js';
import { engineSettings } from '../config/settings/engine.js';
import { createScratch, removeScratch } from '../storage/scratch.js';
import type { ExecutorProvider, ProviderContext } from './provider.js';

/** Executors as child processes, for `local-cluster`. */
export class ProcessProvider implements ExecutorProvider {
  private readonly children = new Map<string, ChildProcess>();
  private readonly scratch: string[];
  private readonly killAll = (): void => {
    for (const child of this.children.values()) child.kill('SIGKILL');
    removeScratch(this.scratch);
  };

  constructor(private readonly context: ProviderContext) {
    this.scratch = createScratch(context.config.get(engineSettings.localDirs) ?? [tmpdir()]);
    process.on('exit', this.killAll);
  }

  launch(executorId: string): void {
    const { driverAddress, secret, onEnded } = this.context;
    // Inside our own folders, so that what a killed executor leaves is ours to remove.
    const dirs = this.scratch.map((folder) => `${folder}/executor-${executorId}`);
    const child = spawn(
      process.execPath,
      [...process.execArgv.filter((flag) => flag.startsWith('--cpu-prof')), entryPath('executor')],
      {
        stdio: ['ignore', 'inherit', 'inherit'],
        // Out of reach of the terminal's Ctrl-C: what that means is for the driver to say.
        detached: true,
        env: {
          ...process.env,
          [executorVariables.id]: executorId,
          [executorVariables.driver]: driverAddress,
          [executorVariables.host]: '127.0.0.1',
          [executorVariables.localDirs]: dirs.join(),
          [executorVariables.secret]: secret,
        },
      },
    );
    const end = (reason: string, crashed: boolean): void => {
      if (!this.children.delete(executorId)) return;
      removeScratch(dirs);
      onEnded(executorId, reason, crashed);
    };
    this.children.set(executorId, child);
    child.on('error', (error) => end(`Its process failed: ${error.message}`, true));
    child.on('exit', (code, signal) => {
      const hint =
        signal === 'SIGABRT'
          ? ', most likely out of memory. Hold less in one task, or raise spark.executor.memory'
          : '';
      end(signal ? `Its process was ended by ${signal}${hint}.` : `Its process exited with code ${code}.`, code !== 0);
    });
    child.unref();
  }

  release(executorId: string): void {
    this.children.get(executorId)?.kill('SIGKILL');
  }

  async stop(): Promise<void> {
    const exits = [...this.children.values()].map((child) => once(child, 'exit'));
    for (const executorId of this.children.keys()) this.release(executorId);
    await Promise.allSettled(exits);
    process.off('exit', this.killAll);
    removeScratch(this.scratch);
  }
}
