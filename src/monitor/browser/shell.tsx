import type { ComponentChildren } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { ApplicationData } from '../rest/applications.js';
import { formatDuration, plural } from '../units.js';
import type { SiteInfo } from '../web/site.js';
import { apiPath, ScopeContext, useReply } from './api.js';
import { AccumulatorsPage } from './pages/accumulators.js';
import { ApplicationsPage } from './pages/applications.js';
import { EnvironmentPage } from './pages/environment.js';
import { ExecutorsPage } from './pages/executors.js';
import { JobPage } from './pages/job.js';
import { JobsPage } from './pages/jobs.js';
import { StagePage } from './pages/stage.js';
import { StagesPage } from './pages/stages.js';
import { RddPage, StoragePage } from './pages/storage.js';
import { Link, Notice, Waiting } from './parts/basics.js';

const tabs = ['Jobs', 'Stages', 'Accumulators', 'Storage', 'Executors', 'Environment'];

/** The parts of `#/<application>/<tab>/<id>/<attempt>`. */
function currentRoute(): string[] {
  try {
    return location.hash.split('/').slice(1).filter(Boolean).map(decodeURIComponent);
  } catch {
    return [];
  }
}

export function Shell() {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    addEventListener('hashchange', () => setRoute(currentRoute()));
    setRoute(currentRoute());
  }, []);
  const site = useReply<SiteInfo>('api/v1/version', false);
  if (!site.data) return <Waiting for={site} />;
  if (route.length > 0) return <ApplicationFrame key={route[0]} site={site.data} route={route} />;
  return (
    <Frame page="">
      <ApplicationsPage live={site.data.live} />
    </Frame>
  );
}

function Frame({ page, bar, children }: { page: string; bar?: ComponentChildren; children: ComponentChildren }) {
  const main = useRef<HTMLElement>(null);
  const shown = useRef(page);
  useEffect(() => {
    if (shown.current === page) return;
    shown.current = page;
    // The link that led here is gone, and the keyboard's place with it.
    if (document.activeElement === document.body) main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [page]);
  return (
    <>
      <button class="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <header class="top">
        <a class="brand" href="#/">
          <img src="static/icon.svg" alt="" width="20" height="20" />
          Firesteel
        </a>
        {bar}
      </header>
      <main ref={main} tabIndex={-1}>
        {children}
      </main>
    </>
  );
}

function ApplicationFrame({ site, route }: { site: SiteInfo; route: string[] }) {
  const [appId, tab = 'jobs', id, attempt] = route;
  const [finished, setFinished] = useState(false);
  const reply = useReply<ApplicationData>(apiPath(appId, ''), site.live || !finished);
  const application = reply.data;
  const run = application?.attempts[0];
  useEffect(() => setFinished(run?.completed ?? false), [run?.completed]);
  useEffect(
    () => void (document.title = `${application?.name ?? appId} · ${tab} · Firesteel`),
    [application?.name, tab],
  );
  useEffect(() => {
    // A tab that was left open follows the next program that takes the port.
    if (site.live && reply.error) location.hash = '#/';
  }, [reply.error]);
  if (!application || !run) {
    return (
      <Frame page="">
        <Waiting for={reply} />
      </Frame>
    );
  }
  const { live, killEnabled } = site;
  const state = run.completed ? 'finished' : reply.unreachable ? 'offline' : live ? 'live' : 'unfinished';
  const bar = (
    <>
      <nav aria-label="Sections">
        {tabs.map((name) => (
          <Link to={[name.toLowerCase()]} current={name.toLowerCase() === tab}>
            {name}
          </Link>
        ))}
      </nav>
      <div class="application" title={appId}>
        <strong>{application.name}</strong>
        <span class={`state ${state}`}>
          {state} · {formatDuration(run.duration)}
        </span>
      </div>
    </>
  );
  return (
    <ScopeContext.Provider
      value={{
        appId,
        live,
        killEnabled,
        finished: run.completed,
        started: run.startTimeEpoch,
        now: run.lastUpdatedEpoch,
      }}
    >
      <Frame page={route.join('/')} bar={bar}>
        {state === 'offline' && <Notice>The server no longer answers. This is the last that it said.</Notice>}
        {state === 'unfinished' && (
          <Notice>This application's log has no end: its driver crashed, or is still running.</Notice>
        )}
        {application.damagedEvents && (
          <Notice>{plural(application.damagedEvents, 'line')} of the log could not be read. The rest is shown.</Notice>
        )}
        <Page key={route.join('/')} tab={tab} id={id && encodeURIComponent(id)} attempt={attempt} />
      </Frame>
    </ScopeContext.Provider>
  );
}

function Page({ tab, id, attempt }: { tab: string; id?: string; attempt?: string }) {
  if (tab === 'jobs') return id ? <JobPage id={id} /> : <JobsPage />;
  if (tab === 'stages') return id ? <StagePage id={id} attempt={attempt} /> : <StagesPage />;
  if (tab === 'storage') return id ? <RddPage id={id} /> : <StoragePage />;
  if (tab === 'accumulators') return <AccumulatorsPage />;
  if (tab === 'executors') return <ExecutorsPage />;
  if (tab === 'environment') return <EnvironmentPage />;
  return <Notice>There is no page named {tab}.</Notice>;
}
