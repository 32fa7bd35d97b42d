import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const GRACE_MS = 5000;

/** Stops the context when the program ends without doing so, or is interrupted. Gives the function that undoes this. */
export function stopWithProcess(stop: () => Promise<void>): () => void {
  const onSignal = (signal: NodeJS.Signals): void => {
    // A program that listens for the signal decides for itself what it means.
    if (process.listenerCount(signal) > 1) return;
    const exit = (): never => process.exit(128 + constants.signals[signal]);
    // The cancelled action rejects meanwhile, which is no news to someone who pressed Ctrl-C.
    process.on('uncaughtException', () => {}).on('exit', () => (process.exitCode = 128 + constants.signals[signal]));
    process.on(signal, exit);
    void Promise.race([stop(), sleep(GRACE_MS)]).finally(exit);
  };
  const onIdle = (): void => void stop();
  for (const signal of signals) process.on(signal, onSignal);
  process.on('beforeExit', onIdle);
  return () => {
    for (const signal of signals) process.off(signal, onSignal);
    process.off('beforeExit', onIdle);
  };
}

/** Every socket, thread and child of the engine lets the process end, so work that waits on them must hold it open. */
export async function keepingAlive<T>(work: () => Promise<T>): Promise<T> {
  const timer = setInterval(() => {}, 2 ** 30);
  try {
    return await work();
  } finally {
    clearInterval(timer);
  }
}
