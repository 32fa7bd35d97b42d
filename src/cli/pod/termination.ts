import { writeFileSync } from 'node:fs';
import { clip } from '../../kube/report.js';
import { describeFailure, notify } from '../failure.js';

/** The kubelet keeps the last 4,096 bytes, and an error's start matters most. */
const MAX_BYTES = 4000;

/** Leaves a message for the pod's status, from which it reaches the application's. */
export function leaveMessage(message: string): void {
  let text = clip(message, MAX_BYTES);
  while (Buffer.byteLength(text) > MAX_BYTES) text = clip(text, Math.floor(text.length * 0.9));
  try {
    writeFileSync('/dev/termination-log', text);
  } catch {
    // The kubelet then takes the end of the log, which has the message too.
  }
}

export function failPod(error: unknown): never {
  const message = describeFailure(error);
  notify(message);
  leaveMessage(message);
  process.exit(1);
}

/** A container's first process gets no default action for a signal. This stands in for it, unless others listen. */
export function exitOnSigterm(): void {
  // It is gone before the other listeners run, because a context stops only if it finds that it listens alone.
  process.prependOnceListener('SIGTERM', () => {
    if (process.listenerCount('SIGTERM') === 0) process.exit(143);
    setImmediate(exitOnSigterm);
  });
}
