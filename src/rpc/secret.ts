import { createHmac } from 'node:crypto';

/** Each use of the application's secret gets a key of its own. */
export function deriveKey(secret: string, purpose: 'tls' | 'tracker'): Buffer {
  return createHmac('sha256', secret).update(purpose).digest();
}
