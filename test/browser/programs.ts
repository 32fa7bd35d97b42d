import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { cli } from '../support/machine.js';

/** Runs `firesteel` until it prints an address. `end` closes its input, or sends it a signal, and waits for its exit. */
export async function startServing(...args) {
  const child = spawn(process.execPath, [cli, ...args], { stdio: ['pipe', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const end = (signal) => (signal ? child.kill(signal) : child.stdin.end(), exited);
  for await (const line of createInterface(child.stdout)) {
    const url = /http:\S+/.exec(line)?.[0];
    if (url) return { url, end };
  }
  throw new Error(`firesteel ${args.join(' ')} ended with ${await exited}`);
}

export const confFlags = (settings) =>
  Object.entries(settings).flatMap(([key, value]) => ['--conf', `${key}=${value}`]);
