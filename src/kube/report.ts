import { annotations } from './names.js';
import type { Stored } from './resources.js';

const MAX_ACCUMULATORS = 50;
const MAX_TEXT = 256;
const MAX_FAILED_EXECUTORS = 5;

/** What a driver tells the operator. */
export interface DriverReport {
  progress?: string;
  accumulators?: Record<string, string>;
  failedExecutors?: string[];
  /** Why executor pods are being refused. */
  trouble?: string;
}

/** Cuts text to a length, at a whole character. */
export function clip(text: string, length: number): string {
  return (text.length > length ? `${text.slice(0, length - 1)}…` : text).toWellFormed();
}

/** Bounds a report's size and types. The operator does so too, because any program can write the annotation. */
export function boundedReport(report: unknown): DriverReport {
  const { progress, accumulators, failedExecutors, trouble } = Object(report) as Record<string, unknown>;
  const textOf = (value: unknown): string => clip(typeof value === 'string' ? value : JSON.stringify(value), MAX_TEXT);
  const named = Object.entries(Object(accumulators)).slice(0, MAX_ACCUMULATORS);
  return {
    progress: typeof progress === 'string' ? textOf(progress) : undefined,
    accumulators: named.length
      ? Object.fromEntries(named.map(([name, value]) => [textOf(name), textOf(value)]))
      : undefined,
    failedExecutors: Array.isArray(failedExecutors)
      ? failedExecutors.slice(-MAX_FAILED_EXECUTORS).map(textOf)
      : undefined,
    trouble: typeof trouble === 'string' ? clip(trouble, 4 * MAX_TEXT) : undefined,
  };
}

export function reportOf(driver: Stored | undefined): DriverReport {
  try {
    return boundedReport(JSON.parse(driver?.metadata.annotations?.[annotations.report] ?? '{}'));
  } catch {
    return {};
  }
}
