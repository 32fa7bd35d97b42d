import { startS3, startScript, watch } from '../../services/servers.js';
import { freePort, toolCache } from '../../support/machine.js';
import { hostAddress, reach, spawnInCluster } from './firesteel.js';

/** An S3 server with the bucket `data`, which pods reach at `inside` and the test at `outside`. */
export async function startS3InCluster() {
  // The cluster's network has no way out, so the server is installed from here first.
  await (await startS3()).stop();
  const port = await freePort();
  const server = watch(spawnInCluster(startScript('s3'), [toolCache('s3'), hostAddress, port]));
  await server.printed(/Running on/);
  const tunnel = await reach(hostAddress, port);
  await fetch(`${tunnel.url}/data`, { method: 'PUT' });
  return {
    inside: `http://${hostAddress}:${port}`,
    outside: tunnel.url,
    async stop() {
      tunnel.close();
      await server.stop();
    },
  };
}
