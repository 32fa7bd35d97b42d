#!/usr/bin/env node
// Each command loads its own code, so that --help and a small job start quickly.
import type { Command } from 'commander';
import { tellLauncher } from '../api/launcher-reports.js';
import { version } from '../config/package.js';
import { commander } from './commander.js';
import {
  type ClusterFlags,
  setting,
  type SubmitFlags,
  withApplicationFlags,
  withClusterFlags,
  withSubmitFlags,
} from './flags.js';

const program = new commander.Command('firesteel')
  .description("Spark's RDD programming model for TypeScript, on a laptop or on Kubernetes.")
  .version(version, '--version')
  .enablePositionalOptions()
  .configureOutput({
    outputError(text, write) {
      const error = text
        .replace(/^error: /, '')
        .replace('\n(', ' (')
        .trim();
      write(`firesteel: ${error}\n`);
      tellLauncher({ error });
    },
  });

withSubmitFlags(program.command('submit'))
  .summary('run a program, here or on Kubernetes')
  .description('Run a program, here or on Kubernetes. Flags go before the program; what follows it is its own.')
  .version(version, '--version')
  .argument('<program>', 'a TypeScript or JavaScript file')
  .argument('[args...]', "the program's arguments")
  .action(async (file: string, args: string[], flags: SubmitFlags) => {
    await (await import('./submit.js')).submit(file, args, flags);
  });

withSubmitFlags(program.command('run-example'))
  .description('run an example, or list them')
  .argument('[name]')
  .argument('[args...]')
  .action(async (name: string | undefined, args: string[], flags: SubmitFlags) => {
    const { examplePath, listExamples } = await import('./examples.js');
    if (name === undefined) console.log(listExamples());
    else await (await import('./submit.js')).submit(examplePath(name), args, flags);
  });

withApplicationFlags(program.command('shell'))
  .description('type TypeScript at a prompt, with sc ready')
  .action(async (flags: SubmitFlags) => (await import('./shell/shell.js')).shell(flags));

withApplicationFlags(program.command('notebook').option('--kernel <name>', "the kernel's name", 'firesteel'))
  .description('install a Jupyter kernel that runs with these flags')
  .action(async (flags) => (await import('./notebook/install.js')).installKernel(flags));

withApplicationFlags(program.command('kernel <connection-file>', { hidden: true })).action(
  async (file: string, flags: SubmitFlags) => (await import('./notebook/kernel.js')).runKernel(file, flags),
);

const clusterCommand = (usage: string): Command =>
  withClusterFlags(program.command(usage)).option('--master <url>', "k8s://SERVER (default: the context's)");

clusterCommand('status [name]')
  .description('show an application on Kubernetes, or list them')
  .action(async (name: string | undefined, flags: ClusterFlags) => {
    await (await import('./kubernetes/commands.js')).status(name, flags);
  });

clusterCommand('logs <name>')
  .description("print an application's output")
  .option('-f, --follow', 'go on until it ends, and exit with its code')
  .option('--executor <id>', "an executor's output, instead of the driver's")
  .action(async (name: string, flags) => (await import('./kubernetes/commands.js')).logs(name, flags));

clusterCommand('kill <name>')
  .description('end and delete an application')
  .action(async (name: string, flags: ClusterFlags) => (await import('./kubernetes/commands.js')).kill(name, flags));

program
  .command('history [dir]')
  .description('serve the UI and REST API for the event logs in a folder')
  .option('--port <port>', 'the port (default: 18080)')
  .option('--host <address>', 'the address to listen on (default: loopback)')
  .option('-c, --conf <key=value>', 'a setting; may be repeated', setting)
  .action(async (directory: string | undefined, flags) => (await import('./history.js')).history(directory, flags));

try {
  await program.parseAsync();
} catch (error) {
  (await import('./failure.js')).reportFailure(error);
  process.exit(1);
}
