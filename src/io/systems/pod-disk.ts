import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { executorVariables } from '../../config/executor-variables.js';
import { childOf } from './paths.js';

/** Whether this process is in a pod that the operator made, and what it writes at `path` would go with that pod. */
export function vanishesWithPod(path: string): boolean {
  if (!process.env.KUBERNETES_SERVICE_HOST || !process.env[executorVariables.secret]) return false;
  while (!existsSync(path)) path = dirname(path);
  return isOnPodDisk(realpathSync(path), readFileSync('/proc/self/mountinfo', 'utf8'));
}

/** Whether, by a `mountinfo` table, a path is in the container's own files, in an `emptyDir` or in memory. */
export function isOnPodDisk(path: string, mountInfo: string): boolean {
  const unescaped = (field: string): string =>
    field.replace(/\\(\d{3})/g, (_, code: string) => String.fromCharCode(parseInt(code, 8)));
  const [{ source, mountPoint, type }] = [...mountInfo.matchAll(/^\d+ \d+ \S+ (\S+) (\S+) .* - (\S+)/gm)]
    .map(([, source, mountPoint, type]) => ({ source, mountPoint: unescaped(mountPoint), type }))
    .filter(({ mountPoint }) => `${path}/`.startsWith(childOf(mountPoint, '')))
    .reverse() // Of two mounts at one place, the later hides the earlier.
    .sort((a, b) => b.mountPoint.length - a.mountPoint.length);
  return mountPoint === '/' || type === 'tmpfs' || source.includes('/kubernetes.io~empty-dir/');
}
