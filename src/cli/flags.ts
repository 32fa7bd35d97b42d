import type { Command } from 'commander';
import { commander } from './commander.js';

export interface ClusterFlags {
  master?: string;
  namespace?: string;
  context?: string;
}

export interface SubmitFlags extends ClusterFlags {
  deployMode?: 'client' | 'cluster';
  name?: string;
  conf?: Record<string, string>;
  propertiesFile?: string;
  files?: string[];
  packages?: string[];
  repositories?: string[];
  modules?: string[];
  driverMemory?: string;
  driverCores?: string;
  executorMemory?: string;
  executorCores?: string;
  numExecutors?: string;
  image?: string;
  verbose?: boolean;
  wait?: boolean;
  dryRun?: boolean;
}

const noJvm = 'there is no JVM';
const noHadoopLogin = 'there is no Hadoop login. Pods act as their service account';

/** The flags of spark-submit that mean nothing here, each with its reason and what to do instead. */
const foreignFlags = {
  class: `${noJvm}. Name the program's file, which runs from the top`,
  jars: `${noJvm}. Use --modules for local code and --packages for npm packages`,
  'py-files': 'programs are TypeScript or JavaScript. Use --modules for extra local code',
  'driver-java-options': `${noJvm}. Set NODE_OPTIONS, or use --driver-memory`,
  'driver-class-path': `${noJvm}. Use --modules`,
  'driver-library-path': `${noJvm}. Native addons come in npm packages: use --packages`,
  'exclude-packages': "packages come from npm, not Maven. Use 'overrides' in package.json",
  archives: 'archives are not unpacked. Use --files for data and --modules for a folder of code',
  'total-executor-cores': "it is for Spark's standalone cluster. Use --num-executors and --executor-cores",
  supervise: "it is for Spark's standalone cluster. Set restartPolicy in the manifest that --dry-run prints",
  queue: 'it is for YARN. Use --namespace',
  'proxy-user': noHadoopLogin,
  principal: noHadoopLogin,
  keytab: noHadoopLogin,
  remote: 'there is no Spark Connect. Use --master k8s://',
  'load-spark-defaults': 'there is no spark-defaults.conf. Use --properties-file',
  kill: "it is a command here. Use 'firesteel kill NAME'",
  status: "it is a command here. Use 'firesteel status NAME'",
};

export function setting(pair: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = pair.indexOf('=');
  if (at < 1) throw new commander.InvalidArgumentError('Give key=value.');
  return { ...earlier, [pair.slice(0, at).trim()]: pair.slice(at + 1) };
}

const commaSeparated = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value.split(',').flatMap((item) => item.trim() || []),
];

export function withClusterFlags(command: Command): Command {
  return command
    .optionsGroup('Kubernetes:')
    .option('-n, --namespace <name>', "the namespace (default: the context's)")
    .option('--context <name>', 'the kubeconfig context (default: the current one)');
}

/** The flags that say how an application runs, for every command that starts one. */
export function withApplicationFlags(command: Command): Command {
  command
    .option('--master <url>', 'local[N], local-cluster[executors,cores,MiB] or k8s:// (default: local[*])')
    .addOption(new commander.Option('--deploy-mode <mode>', 'follows from the master').choices(['client', 'cluster']))
    .option('--name <name>', "the application's name")
    .option('-c, --conf <key=value>', 'a setting; may be repeated', setting)
    .option('--properties-file <file>', 'settings, one on each line; flags override them')
    .option('--files <files>', 'files for SparkFiles.get, separated by commas', commaSeparated)
    .option('--packages <packages>', 'npm packages to install, such as lodash@4', commaSeparated)
    .option('--repositories <urls>', 'the npm registry for --packages, and @scope=URL for a scope', commaSeparated)
    .option('--modules <paths>', 'local files or folders to import by name', commaSeparated)
    .option('--driver-memory <size>', "the driver's heap, such as 2g")
    .option('--executor-memory <size>', "each executor's memory, such as 2g")
    .option('-v, --verbose', 'print the settings, and log at level INFO');
  for (const [flag, reason] of Object.entries(foreignFlags)) {
    command.addOption(new commander.Option(`--${flag} [value]`).hideHelp());
    command.on(`option:${flag}`, () => command.error(`error: --${flag} does not apply: ${reason}.`));
  }
  return withClusterFlags(command)
    .option('--num-executors <count>', 'executor pods (default: 2)')
    .option('--executor-cores <count>', 'task threads in each executor pod (default: 1)')
    .option('--driver-cores <count>', 'cores for the driver pod (default: 1)')
    .option('--image <image>', "the pods' image (default: the one that the chart installed)");
}

export function withSubmitFlags(command: Command): Command {
  return withApplicationFlags(command)
    .option('--no-wait', 'print the name and return once the application is created')
    .option('--dry-run', 'print the manifests and create nothing')
    .passThroughOptions();
}
