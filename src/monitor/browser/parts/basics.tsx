import type { ComponentChildren } from 'preact';
import { formatBytes, formatCount, formatDuration, plural } from '../../units.js';
import { type Reply, timeOf, useScope } from '../api.js';

type Parent = { children: ComponentChildren };

export function hrefOf(appId: string, to: (string | number)[]) {
  return `#/${[appId, ...to].map(encodeURIComponent).join('/')}`;
}

/** A link to a page of the application on show. */
export function Link({ to, current, children }: Parent & { to: (string | number)[]; current?: boolean }) {
  return (
    <a href={hrefOf(useScope().appId, to)} aria-current={current ? 'page' : undefined}>
      {children}
    </a>
  );
}

export function Notice({ children }: Parent) {
  return (
    <p class="notice" role="status">
      {children}
    </p>
  );
}

/** Stands in for what has not arrived. */
export function Waiting({ for: reply }: { for: Reply<unknown> }) {
  if (reply.error || reply.unreachable) return <Notice>{reply.error ?? 'The server does not answer.'}</Notice>;
  return <p class="loading">Loading…</p>;
}

export function Section({ title, note, children }: Parent & { title: string; note?: ComponentChildren }) {
  return (
    <section aria-label={title}>
      <header>
        <h2>{title}</h2>
        {note && <div class="note">{note}</div>}
      </header>
      {children}
    </section>
  );
}

/** Headline figures. Those that are false or undefined are left out. */
export function Facts({ of }: { of: Record<string, ComponentChildren> }) {
  const facts = Object.entries(of).filter(([, value]) => value !== undefined && value !== false);
  return (
    <dl class="facts">
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

const tones: Record<string, string> = {
  RUNNING: 'running',
  ACTIVE: 'running',
  SUCCEEDED: 'good',
  SUCCESS: 'good',
  COMPLETE: 'good',
  FAILED: 'bad',
};

export const toneOf = (status: string) => tones[status] ?? 'quiet';

export function Status({ of }: { of: string }) {
  const stopped = useScope()?.live === false && toneOf(of) === 'running';
  return <span class={`status ${stopped ? 'quiet' : toneOf(of)}`}>{stopped ? 'unfinished' : of.toLowerCase()}</span>;
}

export function Progress(props: { done: number; active: number; failed: number; total: number; label?: string }) {
  const { done, active, failed, label = 'Tasks done' } = props;
  const total = Math.max(props.total, done);
  const width = (count: number) => ({ width: `${(100 * count) / (total || 1)}%` });
  return (
    <div class="progress">
      <div role="progressbar" aria-label={label} aria-valuenow={done} aria-valuemax={total}>
        <span class="good" style={width(done)} />
        <span class="running" style={width(active)} />
      </div>
      {formatCount(done)} / {formatCount(total)}
      {failed > 0 && <span class="failures">{plural(failed, 'failed attempt')}</span>}
    </div>
  );
}

export function Clock({ at }: { at?: string }) {
  if (!at) return <Nothing />;
  const time = new Date(timeOf(at));
  return (
    <time dateTime={time.toISOString()} title={time.toString()}>
      {time.toLocaleTimeString('en-GB')}
    </time>
  );
}

export function Elapsed({ from, to }: { from?: string; to?: string }) {
  const { now } = useScope();
  return from ? <>{formatDuration(Math.max(0, (to ? timeOf(to) : now) - timeOf(from)))}</> : <Nothing />;
}

export const executorName = (id: string) => (id === 'driver' ? id : `executor ${id}`);

export function Nothing() {
  return <span class="faint">–</span>;
}

export function Volume({ bytes, records = 0 }: { bytes: number; records?: number }) {
  if (bytes === 0 && records === 0) return <Nothing />;
  return (
    <>
      {bytes > 0 && formatBytes(bytes)}
      {records > 0 && <span class={bytes > 0 ? 'records' : undefined}>{formatCount(records)} rec.</span>}
    </>
  );
}

/** Text that may be long, such as a stack trace: its first line, which opens to the whole. */
export function LongText({ text }: { text?: string }) {
  if (!text) return null;
  const [first] = text.split('\n', 1);
  if (first === text && text.length <= 60) return <span class="text">{text}</span>;
  return (
    <details>
      <summary>{first.length > 60 ? `${first.slice(0, 60)}…` : first}</summary>
      <pre>{text}</pre>
    </details>
  );
}
