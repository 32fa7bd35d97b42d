import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root, toolCache } from '../../support/machine.js';
import { cluster } from './cluster.js';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const run = (command, args, options) => execFileSync(command, args, { cwd: root, maxBuffer: 2 ** 28, ...options });
const ctrLine = () => ['--user', '--mount', '--net', '--target', cluster().pid, 'ctr', '--namespace', 'k8s.io'];
const ctr = (args, input?) => run('nsenter', [...ctrLine(), ...args], { input }).toString();
const digestOf = (image) => /sha256:\w+/.exec(ctr(['images', 'list', `name==${image}`]))?.[0];

/**
 * The image of this checkout, in the cluster. A new cluster gets it from the Dockerfile. One that is kept between
 * runs gets only a new layer with dist/ and examples/, until the Dockerfile or the dependencies change.
 */
export function ensureImage() {
  if (process.env.FIRESTEEL_E2E_IMAGE) return process.env.FIRESTEEL_E2E_IMAGE;
  if (!cluster().pid)
    throw new Error('With FIRESTEEL_E2E_KUBECONFIG, set FIRESTEEL_E2E_IMAGE to an image that it can pull.');
  const read = (file) => readFileSync(join(root, file), 'utf8');
  const recipe =
    read('Dockerfile') + read('images/prepare.sh') + JSON.stringify(JSON.parse(read('package.json')).dependencies);
  const base = `localhost/firesteel:base-${sha256(recipe).slice(0, 12)}`;
  const fixed = ['--sort=name', '--mtime=@0', '--owner=0', '--group=0', '--transform=s,^,opt/firesteel/,'];
  const layer = run('tar', ['-c', ...fixed, '--exclude=dist/types', 'dist', 'examples', 'package.json']);
  const image = `localhost/firesteel:test-${sha256(recipe + sha256(layer)).slice(0, 12)}`;
  if (digestOf(image)) return image;

  const folder = mkdtempSync(join(tmpdir(), 'fs-image-'));
  try {
    if (!digestOf(base) && buildDockerfile(base, folder)) ctr(['images', 'tag', '--force', base, image]);
    else addLayer(base, layer, image, folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return image;
}

/** False if another test run built it meanwhile. */
function buildDockerfile(image, folder) {
  const script = `
    [ -z "$(nsenter "$@" images list -q name==$IMAGE)" ] || exit 0
    buildah="buildah --storage-driver vfs --root $FOLDER/storage --runroot $FOLDER/run"
    $buildah pull -q docker-archive:$NODE_IMAGE >&2
    $buildah bud -q --isolation chroot --pull-never --build-arg BASE_IMAGE=localhost/node:test -t $IMAGE . >&2
    $buildah push -q $IMAGE docker-archive:$FOLDER/image.tar:$IMAGE
    nsenter "$@" images import - < $FOLDER/image.tar`;
  const env = {
    ...process.env,
    IMAGE: image,
    FOLDER: folder,
    NODE_IMAGE: join(toolCache('cluster'), 'images/node.tar'),
  };
  return (
    run('flock', [join(cluster().state, 'image.lock'), 'sh', '-ec', script, 'sh', ...ctrLine()], { env, stdio: 'pipe' })
      .length > 0
  );
}

/** Imports an OCI archive that leaves out the base's layers, which containerd has already. */
function addLayer(base, layer, image, folder) {
  mkdirSync(join(folder, 'blobs/sha256'), { recursive: true });
  const blob = (mediaType, bytes) => {
    writeFileSync(join(folder, 'blobs/sha256', sha256(bytes)), bytes);
    return { mediaType, digest: `sha256:${sha256(bytes)}`, size: Buffer.byteLength(bytes) };
  };
  const manifest = JSON.parse(ctr(['content', 'get', digestOf(base)]));
  const { history, ...config } = JSON.parse(ctr(['content', 'get', manifest.config.digest]));
  manifest.layers.push(blob('application/vnd.docker.image.rootfs.diff.tar', layer));
  config.rootfs.diff_ids.push(manifest.layers.at(-1).digest);
  manifest.config = blob(manifest.config.mediaType, JSON.stringify(config));
  const entry = {
    ...blob(manifest.mediaType, JSON.stringify(manifest)),
    annotations: { 'io.containerd.image.name': image },
  };
  writeFileSync(join(folder, 'index.json'), JSON.stringify({ schemaVersion: 2, manifests: [entry] }));
  writeFileSync(join(folder, 'oci-layout'), JSON.stringify({ imageLayoutVersion: '1.0.0' }));
  ctr(['images', 'import', '-'], run('tar', ['-c', '-C', folder, 'oci-layout', 'index.json', 'blobs']));
}
