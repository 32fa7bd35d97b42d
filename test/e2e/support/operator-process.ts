import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, root } from '../../support/machine.js';
import { get, kubectl, prefix, spawnInCluster, systemNamespace, until } from './firesteel.js';

/**
 * Swaps the chart's operator for one that runs as a plain process, with the same settings, flags and service
 * account. Unlike a pod, it can be killed and started again within a second, and measured from outside.
 */
export async function operatorAsProcess() {
  const name = `${prefix}-operator`;
  const system = (...args) => kubectl('-n', systemNamespace, ...args);
  const [, ...flags] = (
    await get('-n', systemNamespace, 'deployment', name)
  ).spec.template.spec.containers[0].command.slice(0, -1);
  const secret = async (secretName, key) => atob((await get('-n', systemNamespace, 'secret', secretName)).data[key]);
  const folder = mkdtempSync(join(tmpdir(), 'fs-operator-'));
  const env = {
    KUBECONFIG: join(folder, 'kubeconfig'),
    FIRESTEEL_OPERATOR_SETTINGS: JSON.stringify({
      ...JSON.parse(await secret(name, 'settings')),
      port: await freePort(),
    }),
    FIRESTEEL_TRACKER_PASSWORD: await secret(`${prefix}-redis`, 'password'),
  };
  const config = JSON.parse(await kubectl('config', 'view', '--minify', '--flatten', '-o=json'));
  config.users[0].user = { token: (await system('create', 'token', name)).trim() };
  config.contexts[0].context.namespace = systemNamespace;
  writeFileSync(env.KUBECONFIG, JSON.stringify(config));
  await system('scale', `deployment/${name}`, '--replicas=0');
  await until(
    'the operator to stop',
    async () => !(await system('get', 'pods', '-o=name', '-l', 'app.kubernetes.io/component=operator')),
  );

  let child, ended;
  const stop = async (signal) => (child?.kill(signal), await ended);
  const discard = async () => {
    await stop('SIGTERM');
    rmSync(folder, { recursive: true });
  };
  return {
    /** Resolves with the process's id once it leads. */
    async start(wrapper = []) {
      const [command, ...args] = [...wrapper, process.execPath, ...flags, join(root, 'dist/operator.js')];
      child = spawnInCluster(command, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
      ended = once(child, 'exit');
      const leads = new Promise((resolve) =>
        child.stdout.on('data', (data) => data.includes('"leading"') && resolve(true)),
      );
      if (!(await Promise.race([leads, ended.then(() => false)]))) throw new Error('The operator ended before it led.');
      return child.pid;
    },
    kill: () => stop('SIGKILL'),
    discard,
    /** Puts the chart's operator back. */
    async restore() {
      await discard();
      await system('scale', `deployment/${name}`, '--replicas=1');
      await system('rollout', 'status', `deployment/${name}`);
    },
  };
}
