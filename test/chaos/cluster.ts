import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SparkContext } from 'firesteel';
import { expect, onTestFinished } from 'vitest';
import { scratch } from '../support/machine.js';

/** The executor processes that a process has started. */
export function executorsOf(pid = process.pid) {
  const read = (path) => {
    try {
      return readFileSync(`/proc/${path}`, 'utf8');
    } catch {
      return ''; // It has just ended.
    }
  };
  const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  return pids
    .filter(
      (each) => read(`${each}/status`).includes(`PPid:\t${pid}\n`) && read(`${each}/cmdline`).includes('executor.js'),
    )
    .map(Number);
}

export function shuffleFilesIn(dir) {
  try {
    return readdirSync(dir, { recursive: true })
      .filter((name) => /shuffle-\d+\/\d+\./.test(name))
      .map((name) => join(dir, name));
  } catch {
    return []; // A folder went while it was listed.
  }
}

/** A context for one test, with what it reports. Afterwards nothing of it may be left. */
export function cluster(master, conf = {}) {
  const dir = scratch();
  const connections = new Set();
  const onConnection = ({ socket }) => connections.add(socket.on('close', () => connections.delete(socket)));
  subscribe('net.server.socket', onConnection);
  const quiet = { 'spark.ui.enabled': 'false', 'spark.ui.showConsoleProgress': 'false', 'spark.log.level': 'ERROR' };
  const sc = new SparkContext({ master, conf: { 'spark.local.dir': dir, ...quiet, ...conf } });
  const [tasks, added, removed] = [[], [], []];
  sc.addSparkListener({
    onTaskEnd: ({ task, status, metrics }) => tasks.push({ ...task, status, metrics }),
    onExecutorAdded: (event) => added.push(event),
    onExecutorRemoved: (event) => removed.push(event),
  });
  onTestFinished(async () => {
    unsubscribe('net.server.socket', onConnection);
    await sc.stop();
    expect(executorsOf()).toEqual([]);
    expect(readdirSync(dir)).toEqual([]);
  });
  return { sc, dir, connections, tasks, added, removed };
}
