import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { root, toolCache } from '../../support/machine.js';

const scripts = join(root, 'test/e2e/cluster');

/** The address at which pods reach a server that was started with `spawnInCluster`. */
export const hostAddress = process.env.FIRESTEEL_E2E_HOST_ADDRESS ?? '10.77.0.1';

/** Builds the test cluster's programs if they are missing, and starts it. This process and its children then use it. */
export async function startCluster() {
  const bin = toolCache('cluster');
  execFileSync('flock', [join(bin, 'lock'), join(scripts, 'build'), bin], { stdio: ['ignore', 2, 2] });
  const folder = mkdtempSync(join(tmpdir(), 'fs-cluster-'));
  chmodSync(folder, 0o755);
  const state = join(folder, 'state');
  // The cluster ends with this process, however that ends.
  const up = spawn('setpriv', ['--pdeathsig', 'TERM', join(scripts, 'up'), bin, state], {
    stdio: ['ignore', 'pipe', 2],
  });
  const ended = once(up, 'exit');
  const ready = await Promise.race([once(up.stdout, 'data').then(() => true), ended.then(() => false)]);
  if (!ready) throw new Error(`The test cluster did not start. Its logs are in ${state}/logs.`);
  process.env.FIRESTEEL_E2E_CLUSTER = state;
  return async () => {
    up.kill();
    await ended;
    rmSync(folder, { recursive: true, force: true, maxRetries: 20 });
  };
}

export function isClusterNamed() {
  return Boolean(process.env.FIRESTEEL_E2E_CLUSTER || process.env.FIRESTEEL_E2E_KUBECONFIG);
}

/** The cluster under test. It is never the one that $KUBECONFIG or ~/.kube/config happens to name. */
export function cluster() {
  const { FIRESTEEL_E2E_CLUSTER: state, FIRESTEEL_E2E_KUBECONFIG: kubeconfig } = process.env;
  if (kubeconfig) return { kubeconfig };
  if (!state) throw new Error('No test cluster is running. Use `make e2e`.');
  return { state, kubeconfig: join(state, 'kubeconfig'), pid: readFileSync(join(state, 'pid'), 'utf8').trim() };
}

/** Starts a command in the cluster's network, with kubectl and helm on its path and KUBECONFIG set. */
export function spawnInCluster(command, args = [], options = {}) {
  const { pid, kubeconfig } = cluster();
  const env = {
    ...process.env,
    KUBECONFIG: kubeconfig,
    PATH: `${toolCache('cluster')}:${process.env.PATH}`,
    ...options.env,
  };
  const line = [...(pid ? ['nsenter', '--net', '--target', pid] : []), command, ...args];
  return spawn(line[0], line.slice(1), { cwd: root, ...options, env });
}

/** Runs a command there to its end, whatever its exit code. */
export async function runInCluster(command, args = [], { input = '', ...options } = {}) {
  const child = spawnInCluster(command, args, options);
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { stdout, stderr, code };
}

/** A command's output. It throws if the command fails. */
export async function outputOf(command, args, options) {
  const { stdout, stderr, code } = await runInCluster(command, args, options);
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${code}:\n${stderr}${stdout}`);
  return stdout;
}

/** A port on this process's loopback that leads to `host:port` as seen from the cluster's network. */
export async function reach(host, port) {
  const sockets = new Set();
  const server = createServer((socket) => {
    const relay =
      cluster().pid && spawnInCluster('busybox', ['nc', host, `${port}`], { stdio: ['pipe', 'pipe', 'ignore'] });
    const [to, from] = relay ? [relay.stdin, relay.stdout] : Array(2).fill(connect(port, host));
    sockets.add(socket);
    for (const stream of [socket, to]) stream.on('error', () => socket.destroy());
    socket.on('close', () => (sockets.delete(socket), relay ? relay.kill() : to.destroy()));
    socket.pipe(to);
    from.pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const close = () => (server.close(), sockets.forEach((socket) => socket.destroy()));
  return { port: server.address().port, url: `http://127.0.0.1:${server.address().port}`, close };
}
