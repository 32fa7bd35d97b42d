import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { freePort, needCommand } from './machine.js';

/** A real Redis: in a container where a Docker engine answers, else a process of this machine's. */
export async function startRedis() {
  if (process.env.DOCKER_HOST || existsSync('/var/run/docker.sock')) {
    const { GenericContainer, getContainerRuntimeClient, Wait } = await import('testcontainers');
    if (await getContainerRuntimeClient().catch(() => undefined)) {
      const container = await new GenericContainer(process.env.FIRESTEEL_TEST_REDIS_IMAGE ?? 'redis:7-alpine')
        .withCommand(['redis-server', '--protected-mode', 'no', '--save', ''])
        .withExposedPorts(6379)
        .withWaitStrategy(Wait.forLogMessage(/Ready to accept/))
        .start();
      const stop = async () => void (await container.stop());
      return { url: `redis://${container.getHost()}:${container.getMappedPort(6379)}`, stop };
    }
  }
  return startRedisProcess();
}

/** For tests that kill and restart the server, or configure it. */
export async function startRedisProcess({ port = 0, args = () => [] } = {}) {
  const command = needCommand('redis-server');
  port ||= await freePort();
  const settings = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--dir', tmpdir(), ...args(port)];
  const server = spawn(command, settings, { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(server, 'exit');
  let output = '';
  await new Promise((resolve, reject) => {
    server.stdout.on('data', (text) => (output += text).includes('Ready to accept') && resolve());
    exited.then(() => reject(new Error(`redis-server did not start:\n${output}`)), reject);
  });
  const stop = async () => {
    server.kill('SIGKILL');
    await exited;
  };
  return { url: `redis://127.0.0.1:${port}`, port, pid: server.pid, stop };
}
