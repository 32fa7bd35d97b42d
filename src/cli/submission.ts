import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { CONF_VARIABLE, Config, redact } from '../config/config.js';
import { ArgumentError, ConfigError } from '../config/errors.js';
import { parseMaster } from '../config/master.js';
import { engineSettings } from '../config/settings/engine.js';
import { notify } from './failure.js';
import type { SubmitFlags } from './flags.js';
import { readProperties } from './properties.js';

/** What the flags ask for, checked. */
export interface Submission {
  config: Config;
  onKubernetes: boolean;
  packages: string[];
  repositories: string[];
  /** Absolute paths. */
  modules: string[];
}

const settingOfFlag = {
  master: 'spark.master',
  name: 'spark.app.name',
  files: 'spark.files',
  driverMemory: 'spark.driver.memory',
  driverCores: 'spark.driver.cores',
  executorMemory: 'spark.executor.memory',
  executorCores: 'spark.executor.cores',
  numExecutors: 'spark.executor.instances',
  namespace: 'spark.kubernetes.namespace',
  context: 'spark.kubernetes.context',
  image: 'spark.kubernetes.container.image',
} satisfies Partial<Record<keyof SubmitFlags, string>>;

export const isUrl = (path: string): boolean => /^[a-z][a-z\d]+:\//i.test(path);

/** The absolute path of something that the command line names, or an error that says where it was looked for. */
export function existingPath(path: string, what: string): string {
  if (!statSync(path, { throwIfNoEntry: false })) {
    throw new ArgumentError(`${what} ${path} does not exist. Check the path, which starts from ${process.cwd()}.`);
  }
  return resolve(path);
}

function inheritedSettings(): Record<string, string> {
  try {
    const entries = Object.entries(JSON.parse(process.env[CONF_VARIABLE] || '{}') as object);
    return Object.fromEntries(entries.map(([key, value]) => [key, String(value)]));
  } catch {
    throw new ConfigError(`$${CONF_VARIABLE} must be a JSON object of settings. Correct it or unset it.`);
  }
}

/** The settings that named flags stand for. */
export function settingsOfFlags(flags: SubmitFlags): Record<string, string> {
  const entries = Object.entries(settingOfFlag).map(([flag, key]) => [key, flags[flag as keyof typeof settingOfFlag]]);
  return Object.fromEntries(entries.flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]])));
}

function settingsOf(flags: SubmitFlags): Record<string, string> {
  return {
    ...(flags.verbose && { [engineSettings.logLevel.key]: 'INFO' }),
    ...(flags.propertiesFile && readProperties(flags.propertiesFile)),
    ...inheritedSettings(),
    ...flags.conf,
    ...settingsOfFlags(flags),
  };
}

function checkPlacement(flags: SubmitFlags, master: string, onKubernetes: boolean): void {
  if (onKubernetes && flags.deployMode === 'client') {
    throw new ArgumentError('With a k8s:// master the driver runs in a pod. Leave out --deploy-mode client.');
  }
  const needsCluster = {
    '--deploy-mode cluster': flags.deployMode === 'cluster',
    '--dry-run': flags.dryRun,
    '--no-wait': flags.wait === false,
    '--namespace': flags.namespace,
    '--context': flags.context,
    '--image': flags.image,
  };
  const misplaced = Object.entries(needsCluster).find(([, given]) => given && !onKubernetes);
  if (misplaced)
    throw new ArgumentError(`${misplaced[0]} needs a cluster, but the master is ${master}. Add --master k8s://.`);
}

/** Named flags override --conf, which overrides $FIRESTEEL_CONF, which overrides the properties file. */
export function readSubmission(flags: SubmitFlags, defaultName: string): Submission {
  const settings = { [engineSettings.appName.key]: defaultName, ...settingsOf(flags) };
  const files = new Config(settings).get(engineSettings.files);
  for (const file of files ?? []) if (!isUrl(file)) existingPath(file, 'The file');
  const config = new Config(settings).validate();
  const master = config.get(engineSettings.master);
  const onKubernetes = parseMaster(master).kind === 'kubernetes';
  checkPlacement(flags, master, onKubernetes);

  const { packages = [], repositories = [], modules = [] } = flags;
  const maven = packages.find((spec) => /^[\w.-]+:[\w.-]+:[\w.-]+$/.test(spec));
  if (maven) throw new ArgumentError(`--packages takes npm packages, such as lodash@4, and ${maven} is Maven's.`);
  if (flags.verbose) {
    for (const key of Object.keys(settings).sort()) notify(`${key}=${redact(key, settings[key])}`);
  }
  return {
    config,
    onKubernetes,
    packages,
    repositories,
    modules: modules.map((path) => existingPath(path, 'The module')),
  };
}
