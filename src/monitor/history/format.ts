// An event log is a folder of numbered segments. Each is a header line, then one event a line, as JSON.
// Segments exist because object stores cannot append, and a driver that crashes must leave what it had.
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Config } from '../../config/config.js';
import { FormatError } from '../../config/errors.js';
import { monitorSettings } from '../../config/settings/monitor.js';
import type { SparkEvent } from '../events.js';

const FORMAT = 'firesteel-events';
/** New events and new fields need no new version: readers pass over what they do not know. */
const VERSION = 1;

export const HEADER = `${JSON.stringify({ format: FORMAT, version: VERSION })}\n`;
export const SEGMENT_NAME = /^events-\d{8}\.jsonl$/;

export function segmentName(index: number): string {
  return `events-${String(index).padStart(8, '0')}.jsonl`;
}

export function eventLogDirectory(config: Config): string {
  return config.get(monitorSettings.eventLogDir) ?? join(tmpdir(), 'spark-events');
}

export function encodeEvent(event: SparkEvent): string {
  const line = JSON.stringify(event);
  // JSON writes NaN and Infinity as null, and an accumulator may hold either.
  if (!line.includes(':null')) return `${line}\n`;
  return `${JSON.stringify(event, (_, value) => (typeof value === 'number' && !isFinite(value) ? `${value}` : value))}\n`;
}

/** A segment's events. A line that is cut off or damaged comes as undefined. */
export function decodeSegment(text: string): (SparkEvent | undefined)[] {
  const [header, ...events] = text.split('\n').flatMap((line) => (line.trim() ? [parsed(line)] : []));
  if (header?.format !== FORMAT) return [undefined];
  if (header.version !== VERSION) {
    throw new FormatError(`it has version ${header.version} of the format, and this release reads version ${VERSION}`);
  }
  return events.map((event) =>
    typeof event?.type === 'string' && isTime(event.time) ? (event as SparkEvent) : undefined,
  );
}

function isTime(time: unknown): boolean {
  return typeof time === 'number' && !Number.isNaN(new Date(time).getTime());
}

function parsed(line: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(line.trim());
  } catch {
    return undefined;
  }
}
