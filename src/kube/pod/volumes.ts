import type { V1Volume, V1VolumeMount } from '@kubernetes/client-node';
import type { Config } from '../../config/config.js';
import { roleSettings } from '../../config/settings/kubernetes.js';
import { configMapKeyOf, LAUNCH_FILE, type Launch, paths } from '../launch.js';
import type { Role } from '../names.js';
import type { RoleSpec } from '../schema/roles.js';

export const LAUNCH_VOLUME = 'firesteel-launch';
const SCRATCH = 'spark-local-dir-';

export interface Storage {
  volumes: V1Volume[];
  mounts: V1VolumeMount[];
  scratchDirs: string[];
}

/** A role's volumes and its main container's mounts. `given` holds the mounts that the manifest spells out. */
export function storageOf(
  { spec, secretName }: Launch,
  role: Role,
  config: Config,
  given: { main: V1VolumeMount[]; others: V1VolumeMount[] },
): Storage {
  const own: RoleSpec = spec[role] ?? {};
  const mounts = [...given.main];
  const isMounted = ({ name }: V1Volume, among: V1VolumeMount[]): boolean => among.some((mount) => mount.name === name);
  // Only what this role mounts: a claim for the driver must not tie executors to its node.
  const volumes = (spec.volumes ?? []).filter((volume) => isMounted(volume, [...given.main, ...given.others]));
  const add = (volume: V1Volume, mountPath: string): void => {
    if (mounts.some((mount) => mount.mountPath === mountPath)) return;
    volumes.push(volume);
    mounts.push({ name: volume.name, mountPath });
  };

  add({ name: 'firesteel-work', emptyDir: {} }, paths.workDir);
  add({ name: LAUNCH_VOLUME, secret: { secretName, items: [{ key: LAUNCH_FILE, path: LAUNCH_FILE }] } }, paths.launch);

  const keys = [spec.mainApplicationFile ?? [], spec.deps?.files ?? []]
    .flat()
    .flatMap((file) => configMapKeyOf(file) ?? []);
  for (const name of new Set(keys.map((each) => each.name))) {
    // Naming the keys makes the kubelet report one that is missing.
    const wanted = new Set(keys.filter((each) => each.name === name).map(({ key }) => key));
    const items = [...wanted].map((key) => ({ key, path: key }));
    add({ name: `firesteel-files-${volumes.length}`, configMap: { name, items } }, `${paths.configMaps}/${name}`);
  }
  for (const { name, path } of own.configMaps ?? [])
    add({ name: `config-map-${volumes.length}`, configMap: { name } }, path);
  const secretsInConf = Object.entries(config.withPrefix(roleSettings[role].secrets.key.slice(0, -1)));
  for (const [name, path] of [...(own.secrets ?? []).map((secret) => [secret.name, secret.path]), ...secretsInConf]) {
    add({ name: `secret-${volumes.length}`, secret: { secretName: name } }, path);
  }

  const isScratch = ({ name }: { name: string }): boolean => name.startsWith(SCRATCH);
  if (role === 'executor' && !mounts.some(isScratch)) {
    const unclaimed = spec.volumes?.filter(
      (volume) => isScratch(volume) && !isMounted(volume, spec.driver?.volumeMounts ?? []),
    );
    for (const volume of unclaimed ?? []) add(volume, `/var/data/${volume.name}`);
  }
  if (!mounts.some(isScratch)) add({ name: `${SCRATCH}default`, emptyDir: {} }, `/var/data/${SCRATCH}default`);
  return { volumes, mounts, scratchDirs: mounts.filter(isScratch).map(({ mountPath }) => mountPath) };
}
