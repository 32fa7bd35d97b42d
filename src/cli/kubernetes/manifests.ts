import { createHash } from 'node:crypto';
import { ArgumentError, LimitError } from '../../config/errors.js';
import { engineSettings } from '../../config/settings/engine.js';
import { kubernetesSettings } from '../../config/settings/kubernetes.js';
import { containerName } from '../../kube/names.js';
import { GROUP, resources } from '../../kube/resources.js';
import type { ApplicationSpec } from '../../kube/schema/application.js';
import { ARCHIVE_NAME, packProgram } from '../program-archive.js';
import { isUrl, type Submission } from '../submission.js';
import { gatherProgram } from './gather-program.js';

const CONFIG_MAP_BYTES = 1_000_000;

/** The name that was given, which each run's own name starts with. */
export const SUBMITTED_AS = `${GROUP}/submitted-as`;

interface Manifest {
  apiVersion: string;
  kind: string;
  metadata: { name: string; namespace?: string; labels?: Record<string, string> };
}

export interface Manifests {
  application: Manifest & { spec: ApplicationSpec };
  configMap?: Manifest & { immutable: true; binaryData: Record<string, string> };
}

/** A program on this machine, or one that the pods fetch from a URL. With no file, the driver serves a shell. */
export interface Program {
  file?: string;
  args: string[];
}

/** Any text as the start of a Kubernetes name, with room for the suffixes of a run and of its pods. */
export function slugOf(name: string): string {
  const plain = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return (
    plain
      .replace(/[^a-z\d]+/g, '-')
      .slice(0, 40)
      .replace(/^-|-$/g, '') || 'firesteel'
  );
}

async function upload(archive: Buffer, name: string, { config }: Submission, packages: string[]): Promise<string> {
  const directory = config.get(kubernetesSettings.uploadPath);
  if (!directory) {
    const alternative =
      packages.length > 0 ? `, or let the pods install its packages: --packages ${packages.join(',')}` : '';
    throw new LimitError(
      `The program takes ${(archive.length / 1e6).toFixed(1)} MB compressed, and a ConfigMap holds 1 MB. ` +
        `Add --conf ${kubernetesSettings.uploadPath.key}=s3://BUCKET/PATH${alternative}`,
    );
  }
  const url = `${directory.replace(/\/+$/, '')}/${name}.fsar`;
  await (await import('../../io/whole-files.js')).writeWholeFile(url, archive, config);
  return url;
}

/** What runs a program on the stock image. A program too large for a ConfigMap is uploaded here. */
export async function manifestsOf(program: Program, submission: Submission, suffix = ''): Promise<Manifests> {
  const { config, repositories, modules } = submission;
  const base = slugOf(config.get(engineSettings.appName));
  const metadata = {
    name: base + suffix,
    namespace: config.get(kubernetesSettings.namespace),
    labels: { [SUBMITTED_AS]: base },
  };
  const files = config.get(engineSettings.files) ?? [];
  const localFiles = files.filter((file) => !isUrl(file));
  let { packages } = submission;
  let mainApplicationFile = program.file;
  let sharedFiles = files;
  let configMap: Manifests['configMap'];

  if (program.file === undefined || !isUrl(program.file)) {
    const gathered = await gatherProgram(program.file, { files: localFiles, modules, packages });
    const archive = packProgram(gathered.contents);
    // The name follows the content, so that applying a changed program's manifests runs it again.
    const name = `${metadata.name}-${createHash('sha256').update(archive).digest('hex').slice(0, 12)}`;
    packages = [...packages, ...gathered.toInstall];
    sharedFiles = [...gathered.fileNames, ...files.filter(isUrl)];
    if (archive.length > CONFIG_MAP_BYTES) {
      mainApplicationFile = await upload(archive, name, submission, gathered.installable);
    } else {
      const { apiVersion, kind } = resources.configMaps;
      const binaryData = { [ARCHIVE_NAME]: archive.toString('base64') };
      configMap = { apiVersion, kind, metadata: { ...metadata, name }, immutable: true, binaryData };
      mainApplicationFile = `configmap://${name}/${ARCHIVE_NAME}`;
    }
  } else if (localFiles.length + modules.length > 0) {
    throw new ArgumentError(
      'Local --files and --modules travel with a local program. Give the program as a file, or the files as URLs.',
    );
  }

  const forSubmit = [
    engineSettings.master,
    engineSettings.files,
    kubernetesSettings.namespace,
    kubernetesSettings.context,
    kubernetesSettings.uploadPath,
    kubernetesSettings.waitForCompletion,
  ];
  const sparkConf = Object.fromEntries(
    Object.entries(config.entries).filter(([key]) => !forSubmit.some((each) => each.key === key)),
  );
  const packedFiles = sharedFiles.filter((file) => !isUrl(file));
  if (packedFiles.length > 0) sparkConf[engineSettings.files.key] = packedFiles.join(',');
  const deps = Object.entries({ packages, repositories, files: sharedFiles.filter(isUrl) }).filter(
    ([, list]) => list.length > 0,
  );
  // Closing stdin when the terminal goes ends a shell's driver.
  const attachable = { spec: { containers: [{ name: containerName('driver'), stdin: true, stdinOnce: true }] } };
  const spec: ApplicationSpec = {
    mainApplicationFile,
    ...(program.args.length > 0 && { arguments: program.args }),
    ...(deps.length > 0 && { deps: Object.fromEntries(deps) }),
    sparkConf,
    ...(program.file === undefined && { driver: { template: attachable }, timeToLiveSeconds: 60 }),
  };
  const { apiVersion, kind } = resources.applications;
  return { configMap, application: { apiVersion, kind, metadata, spec } };
}
