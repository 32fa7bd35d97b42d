import { readdirSync, readFileSync } from 'node:fs';

export async function timed<T>(work: () => T | Promise<T>): Promise<{ seconds: number; result: T }> {
  const started = performance.now();
  const result = await work();
  return { seconds: (performance.now() - started) / 1000, result };
}

export const geometricMean = (values: number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** How much longer the slowest run took than the fastest, as a fraction. NaN for fewer than two runs. */
export const spread = (seconds: number[]): number =>
  seconds.length < 2 ? NaN : Math.max(...seconds) / Math.min(...seconds) - 1;

/** The peak resident bytes so far of a running process plus those of its descendants. NaN without Linux's /proc. */
export function peakResidentBytes(pid: number): number {
  const read = (path: string) => {
    try {
      return readFileSync(`/proc/${path}/status`, 'utf8');
    } catch {
      return ''; // It has just ended.
    }
  };
  if (process.platform !== 'linux') return NaN;
  const field = (status: string, name: string) => Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(status)?.[1]);
  const own = read(String(pid));
  const all = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map(read);
  const total = (status: string): number =>
    all
      .filter((child) => field(child, 'PPid') === field(status, 'Pid'))
      .reduce((sum, child) => sum + (total(child) || 0), field(status, 'VmHWM') * 1024);
  return total(own);
}
