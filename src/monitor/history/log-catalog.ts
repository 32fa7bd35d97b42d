import type { Config } from '../../config/config.js';
import { FormatError } from '../../config/errors.js';
import { log } from '../../config/log.js';
import { messageOf } from '../../config/message-of.js';
import { monitorSettings } from '../../config/settings/monitor.js';
import { inParallel } from '../../io/in-parallel.js';
import type { FileStatus } from '../../io/systems/file-system.js';
import { nameOf, shown } from '../../io/systems/paths.js';
import { listDirectory, readWholeFile } from '../../io/whole-files.js';
import type { SparkEvent } from '../events.js';
import type { ApplicationSummary } from '../rest/applications.js';
import { Application } from '../status/application.js';
import type { Catalog } from '../web/site.js';
import { decodeSegment, SEGMENT_NAME } from './format.js';

interface StoredLog {
  folder: string;
  segments: FileStatus[];
  summary: ApplicationSummary;
}

const READ_TRIES = 4;

/** The applications whose event logs lie in a directory. It looks again when asked, if its last look is old. */
export class LogCatalog implements Catalog {
  readonly live = false;
  private byFolder = new Map<string, StoredLog>();
  private byId?: Promise<Map<string, StoredLog>>;
  private staleAt = 0;
  /** The least recently used comes first. */
  private readonly loaded = new Map<string, { from: FileStatus[]; application: Promise<Application> }>();

  constructor(
    private readonly directory: string,
    private readonly config: Config,
  ) {}

  async list(): Promise<ApplicationSummary[]> {
    return [...(await this.logs()).values()].map(({ summary }) => summary);
  }

  async open(appId: string): Promise<Application | undefined> {
    const stored = (await this.logs()).get(appId);
    if (!stored) return undefined;
    let entry = this.loaded.get(appId);
    if (entry?.from !== stored.segments) {
      entry = { from: stored.segments, application: this.replay(stored) };
      entry.application.catch(() => this.loaded.delete(appId));
    }
    this.loaded.delete(appId);
    this.loaded.set(appId, entry);
    if (this.loaded.size > this.config.get(monitorSettings.historyApplications)) {
      this.loaded.delete(this.loaded.keys().next().value!);
    }
    return entry.application;
  }

  async segmentsOf(appId: string): Promise<string[] | undefined> {
    return (await this.logs()).get(appId)?.segments.map(({ path }) => path);
  }

  /** A read fails if the file changes under it, as the last segment of a running application does. */
  async read(path: string): Promise<Buffer> {
    for (let tries = 1; ; tries++) {
      try {
        return await readWholeFile(path, this.config);
      } catch (error) {
        if (tries === READ_TRIES) throw error;
      }
    }
  }

  private logs(): Promise<Map<string, StoredLog>> {
    if (Date.now() >= this.staleAt) {
      this.staleAt = Infinity;
      this.byId = this.scan().finally(() => {
        this.staleAt = Date.now() + this.config.get(monitorSettings.historyInterval);
      });
    }
    return this.byId!;
  }

  private async scan(): Promise<Map<string, StoredLog>> {
    const entries = await listDirectory(this.directory, this.config);
    const folders = entries.some(isSegment)
      ? [this.directory]
      : entries.filter(({ isDirectory }) => isDirectory).map(({ path }) => path);
    const logs = (await inParallel(folders, (folder) => this.inspect(folder))).filter((each) => each !== undefined);
    this.byFolder = new Map(logs.map((each) => [each.folder, each]));
    const byId = new Map<string, StoredLog>();
    for (const stored of logs.sort((a, b) => b.summary.started - a.summary.started)) {
      // Of runs that were given one id, the latest keeps it and the others go by their folders' names.
      const id = byId.has(stored.summary.id) ? nameOf(stored.folder) : stored.summary.id;
      byId.set(id, { ...stored, summary: { ...stored.summary, id } });
    }
    return byId;
  }

  /** Reads only the two ends of a log, and nothing of one that has not changed. */
  private async inspect(folder: string): Promise<StoredLog | undefined> {
    const known = this.byFolder.get(folder);
    if (known?.summary.ended !== undefined) return known;
    try {
      const segments = (await listDirectory(folder, this.config)).filter(isSegment);
      if (segments.length === 0) return undefined;
      if (known?.segments.length === segments.length && known.segments.at(-1)!.size === segments.at(-1)!.size)
        return known;
      const first = await this.events(segments[0]);
      const [start] = first;
      if (start?.type !== 'applicationStart') throw new FormatError('its beginning is missing or damaged');
      const last = segments.length === 1 ? first : await this.events(segments.at(-1)!);
      const summary = {
        id: String(start.appId),
        name: String(start.appName),
        version: String(start.version),
        started: start.time,
        updated: (last.findLast(Boolean) ?? first.findLast(Boolean))!.time,
        ended: last.findLast((event) => event?.type === 'applicationEnd')?.time,
      };
      return { folder, segments, summary };
    } catch (error) {
      log.warnOnce(`The event log in ${shown(folder)} is left out: ${messageOf(error)}.`);
      return undefined;
    }
  }

  private async events({ path }: FileStatus): Promise<(SparkEvent | undefined)[]> {
    return decodeSegment((await this.read(path)).toString());
  }

  private async replay({ segments, summary }: StoredLog): Promise<Application> {
    const application = new Application(this.config);
    for (const segment of segments) {
      for (const event of await this.events(segment)) {
        try {
          if (!event) throw new FormatError('This line is no event.');
          application.apply(event.type === 'applicationStart' ? { ...event, appId: summary.id } : event);
        } catch {
          application.damagedEvents++;
        }
      }
      await new Promise(setImmediate); // Other requests get their turn.
    }
    return application;
  }
}

function isSegment({ path, isDirectory }: FileStatus): boolean {
  return !isDirectory && SEGMENT_NAME.test(nameOf(path));
}
