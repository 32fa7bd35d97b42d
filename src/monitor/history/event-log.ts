import { appendFileSync, mkdirSync } from 'node:fs';
import type { Config } from '../../config/config.js';
import { ConfigError } from '../../config/errors.js';
import { log } from '../../config/log.js';
import { messageOf } from '../../config/message-of.js';
import { monitorSettings } from '../../config/settings/monitor.js';
import { childOf, isLocal, normalizePath, shown } from '../../io/systems/paths.js';
import type { SparkEvent } from '../events.js';
import { encodeEvent, eventLogDirectory, HEADER, segmentName } from './format.js';

const SEGMENT_LENGTH = 2 ** 20;
const MAX_UNWRITTEN_SEGMENTS = 64;
const LOCAL_DELAY_MILLISECONDS = 100;
const REMOTE_DELAY_MILLISECONDS = 2000;

interface Segment {
  path: string;
  text: string;
  /** How much of the text is stored. */
  written: number;
}

/** Writes an application's events a moment after they happen. If the store fails, the log suffers and jobs do not. */
export class EventLog {
  private readonly directory: string;
  private folder?: string;
  /** Those that are not wholly stored, and last the one that is still growing. */
  private segments: Segment[] = [];
  private count = 0;
  private readonly peaks = new Map<string, number>();
  private timer?: NodeJS.Timeout;
  private upload?: Promise<void>;
  private closed = false;
  private readonly flushAtExit = (): void => void this.flush();

  constructor(private readonly config: Config) {
    try {
      this.directory = normalizePath(eventLogDirectory(config));
      if (isLocal(this.directory)) mkdirSync(this.directory, { recursive: true });
    } catch (cause) {
      throw new ConfigError(`${monitorSettings.eventLogDir.key} cannot be used: ${messageOf(cause)}`, { cause });
    }
    if (isLocal(this.directory)) process.once('exit', this.flushAtExit);
  }

  post(event: SparkEvent): void {
    if (event.type === 'applicationStart') {
      // The time keeps apart two runs that were given one id.
      this.folder = childOf(this.directory, `${event.appId.replace(/[^\w-]/g, '_').slice(0, 200)}-${event.time}`);
    }
    if (this.closed || !this.folder || !this.isNews(event)) return;
    let segment = this.segments.at(-1);
    if (!segment || segment.text.length >= SEGMENT_LENGTH) {
      if (isLocal(this.folder)) void this.flush();
      if (this.segments.length >= MAX_UNWRITTEN_SEGMENTS) return this.giveUp('the store does not keep up');
      this.segments.push(
        (segment = { path: childOf(this.folder, segmentName(++this.count)), text: HEADER, written: 0 }),
      );
    }
    segment.text += encodeEvent(event);
    this.flushSoon();
  }

  async close(): Promise<void> {
    process.off('exit', this.flushAtExit);
    await this.upload;
    await this.flush();
    this.closed = true;
    clearTimeout(this.timer);
  }

  /** Heartbeats would fill an idle application's log, so only new peaks of memory are kept. */
  private isNews(event: SparkEvent): boolean {
    if (event.type === 'executorRemoved') this.peaks.delete(event.executorId);
    if (event.type !== 'executorMetrics') return true;
    if (event.residentBytes <= (this.peaks.get(event.executorId) ?? 0)) return false;
    this.peaks.set(event.executorId, event.residentBytes);
    return true;
  }

  private flushSoon(): void {
    const delay = isLocal(this.directory) ? LOCAL_DELAY_MILLISECONDS : REMOTE_DELAY_MILLISECONDS;
    this.timer ??= setTimeout(() => void this.flush(), delay).unref();
  }

  private flush(): Promise<void> | void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.closed || !this.folder) return;
    if (isLocal(this.folder)) return this.append(this.folder);
    return (this.upload ??= this.replace().finally(() => {
      this.upload = undefined;
      if (this.segments.some(({ text, written }) => written < text.length)) this.flushSoon();
    }));
  }

  /** Synchronous, so that it still works while the process exits on an uncaught error. */
  private append(folder: string): void {
    try {
      mkdirSync(folder, { recursive: true });
      for (const segment of this.segments) {
        appendFileSync(segment.path, segment.text.slice(segment.written));
        segment.written = segment.text.length;
      }
      this.segments = this.segments.slice(-1);
    } catch (error) {
      this.giveUp(messageOf(error));
    }
  }

  private async replace(): Promise<void> {
    try {
      const { writeWholeFile } = await import('../../io/whole-files.js');
      for (const segment of [...this.segments]) {
        const { path, text, written } = segment;
        if (written < text.length) await writeWholeFile(path, text, this.config);
        segment.written = text.length;
        // A later segment must never be stored before the end of this one.
        if (segment.written < segment.text.length) return;
        if (this.segments.length > 1) this.segments.shift();
      }
    } catch (error) {
      log.warnOnce(`The event log in ${shown(this.directory)} could not be written: ${messageOf(error)}`);
    }
  }

  private giveUp(reason: string): void {
    if (!this.closed) log.warn(`The event log in ${shown(this.directory)} ends here: ${reason}.`);
    this.closed = true;
    this.segments = [];
  }
}
