import type { TaskData } from '../../rest/tasks.js';
import { useApi } from '../api.js';

/** Why a job or a stage failed. Given the stage's `path`, it shows the stack of the task that ended it. */
export function Failure({ reason, path }: { reason?: string; path?: string }) {
  if (!reason) return null;
  return <pre class="failure">{path ? <Stack reason={reason} path={path} /> : reason}</pre>;
}

function Stack({ reason, path }: { reason: string; path: string }) {
  const stack = useApi<TaskData[]>(`${path}/taskList?status=failed&sortBy=-id&length=1`).data?.[0]?.errorMessage;
  return <>{stack?.includes(reason) ? stack : reason}</>;
}
