import { useState } from 'preact/hooks';
import type { JobData } from '../../rest/jobs.js';
import { apiPath, useScope } from '../api.js';

export function CancelButton({ job: { jobId, status } }: { job: JobData }) {
  const { appId, killEnabled } = useScope();
  const [outcome, setOutcome] = useState<string>();
  if (!killEnabled || status !== 'RUNNING') return null;
  const cancel = async () => {
    if (!confirm(`Cancel job ${jobId}?`)) return;
    const request = { method: 'POST', headers: { 'x-requested-by': 'firesteel-ui' } };
    const response = await fetch(apiPath(appId, `/jobs/${jobId}/cancel`), request).catch(() => undefined);
    setOutcome(response?.ok ? 'Cancelling…' : `Not cancelled: ${(await response?.text()) ?? 'no answer'}`);
  };
  return (
    <>
      <button class="danger" aria-label={`Cancel job ${jobId}`} onClick={cancel}>
        Cancel
      </button>{' '}
      <span class="faint" role="status">
        {outcome}
      </span>
    </>
  );
}
