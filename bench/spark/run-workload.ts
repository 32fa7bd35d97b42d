import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { peakResidentBytes } from '../support/measure.js';
import type { Engine } from './engines.js';
import type { Workload } from './workloads.js';

export interface Measurement {
  /** For each process: seconds from its start to its first answer, plus from its last answer to its exit. */
  whole: number[];
  /** Seconds of each run after a process's first. */
  warm: number[];
  /** At the first answer, so that it goes with `whole`. */
  peakBytes: number;
  answers: string[];
}

export function commandLine(engine: Engine, workload: Workload, output: string): string[] {
  const { name, size, warmRuns, inputs } = workload;
  return [...engine.command, name, String(size), String(1 + warmRuns), output, ...(inputs?.(size) ?? [])];
}

function digestOfParts(folder: string): string {
  const hash = createHash('sha1');
  const parts = readdirSync(folder).filter((name) => name.startsWith('part-'));
  for (const part of parts.sort()) hash.update(readFileSync(join(folder, part)));
  return hash.digest('hex');
}

async function runProcess(engine: Engine, workload: Workload, output: string): Promise<Measurement> {
  const [program, ...args] = commandLine(engine, workload, output);
  const started = performance.now();
  const child = spawn(program, args, { env: { ...process.env, ...engine.env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const runs: { at: number; seconds: number; answer: string }[] = [];
  let peakBytes = NaN;
  let log = '';
  child.stderr.on('data', (text) => (log = (log + text).slice(-4000)));
  createInterface(child.stdout).on('line', (line) => {
    const result = /^RESULT (\S+) (.*)$/.exec(line);
    if (!result) return;
    runs.push({ at: performance.now(), seconds: Number(result[1]), answer: result[2] });
    if (runs.length === 1) peakBytes = peakResidentBytes(child.pid!);
  });
  const [code, signal] = await once(child, 'close');
  if (code !== 0 || runs.length !== 1 + workload.warmRuns) {
    throw new Error(`${workload.name} on ${engine.name} ended with ${signal ?? code}:\n${log}`);
  }
  return {
    whole: [(runs[0].at - started + performance.now() - runs.at(-1)!.at) / 1000],
    warm: runs.slice(1).map((run) => run.seconds),
    peakBytes,
    answers: runs.map(({ answer }, run) => (workload.saves ? digestOfParts(join(output, String(run))) : answer)),
  };
}

export async function runWorkload(engine: Engine, workload: Workload): Promise<Measurement> {
  const all: Measurement[] = [];
  while (all.length < (workload.processes ?? 1)) {
    const output = mkdtempSync(join(tmpdir(), 'fs-bench-'));
    try {
      all.push(await runProcess(engine, workload, output));
    } finally {
      rmSync(output, { recursive: true });
    }
  }
  return {
    whole: all.flatMap((one) => one.whole),
    warm: all.flatMap((one) => one.warm),
    peakBytes: Math.max(...all.map((one) => one.peakBytes)),
    answers: all.flatMap((one) => one.answers),
  };
}

/** Words and whole numbers must be equal. Fractions may differ in their last digits, as sums in another order do. */
export function sameAnswer(a: string, b: string): boolean {
  const [left, right] = [a.split(' '), b.split(' ')];
  const close = (x: string, y: string) =>
    x.includes('.') && Math.abs(Number(x) - Number(y)) <= 1e-9 * Math.abs(Number(x));
  return left.length === right.length && left.every((word, i) => word === right[i] || close(word, right[i]));
}
