import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';

const REFRESH_MILLISECONDS = 1000;
const RETRY_MILLISECONDS = 5000;
/** A page waits this many times as long as its answer took, so that a busy driver is asked less often. */
const PATIENCE = 10;

export interface Reply<T> {
  data?: T;
  /** The length of the whole list, of which `data` is a page. */
  total: number;
  /** Why the server refused. */
  error?: string;
  unreachable?: boolean;
}

/** The application on show. */
export interface Scope {
  appId: string;
  /** Whether it comes from its driver, not from a log. */
  live: boolean;
  finished: boolean;
  killEnabled: boolean;
  started: number;
  /** Its own clock, which for a log stops at the last event. */
  now: number;
}

export const ScopeContext = createContext<Scope>(undefined as never);
export const useScope = (): Scope => useContext(ScopeContext);

export function apiPath(appId: string, path: string): string {
  return `api/v1/applications/${encodeURIComponent(appId)}${path}`;
}

/** Fetches `url`, and again as long as `refresh` holds. The old reply stays until a new one is in. */
export function useReply<T>(url: string, refresh: boolean): Reply<T> {
  const [reply, setReply] = useState<Reply<T>>({ total: 0 });
  useEffect(() => {
    let current = true;
    let timer: ReturnType<typeof setTimeout>;
    let lastText: string | undefined;
    const load = async (): Promise<void> => {
      const began = performance.now();
      let delay = REFRESH_MILLISECONDS;
      try {
        if (document.hidden && lastText !== undefined) return;
        const response = await fetch(url);
        const text = await response.text();
        const total = Number(response.headers.get('x-total-count'));
        if (response.status > 500) throw new Error('A proxy cannot reach the server.');
        if (current && `${total} ${text}` !== lastText) {
          setReply(response.ok ? { data: JSON.parse(text), total } : { error: text, total });
        }
        lastText = `${total} ${text}`;
        delay = response.ok ? Math.max(delay, PATIENCE * (performance.now() - began)) : Infinity;
      } catch {
        if (current) setReply((old) => ({ ...old, unreachable: true }));
        lastText = undefined;
        delay = Infinity;
      } finally {
        if (current && refresh) timer = setTimeout(load, Math.min(delay, RETRY_MILLISECONDS));
      }
    };
    void load();
    return () => {
      current = false;
      clearTimeout(timer);
    };
  }, [url, refresh]);
  return reply;
}

/** A route of the application on show. */
export function useApi<T>(path: string): Reply<T> {
  const { appId, finished } = useScope();
  return useReply(apiPath(appId, path), !finished);
}

export function timeOf(sparkDate: string): number {
  return Date.parse(sparkDate.replace('GMT', 'Z'));
}
