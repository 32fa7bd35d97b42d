import { CONF_VARIABLE } from '../../config/config.js';
import { engineSettings as engine } from '../../config/settings/engine.js';
import { podVariables, readLaunch } from '../../kube/launch.js';
import { runApplication } from '../run-application.js';
import { exitOnSigterm, failPod, leaveMessage } from './termination.js';
import { prepareWorkDir } from './work-dir.js';

exitOnSigterm();
try {
  const launch = readLaunch();
  const { program, files } = await prepareWorkDir(launch, 'driver');
  const allFiles = [launch.conf[engine.files.key] ?? [], files].flat().join(',');
  process.env[CONF_VARIABLE] = JSON.stringify({
    [engine.localDirs.key]: process.env.SPARK_LOCAL_DIRS,
    ...launch.conf,
    [engine.driverHost.key]: process.env[podVariables.podIp],
    [engine.files.key]: allFiles || undefined,
  });
  await runApplication(program, launch.spec.arguments ?? [], leaveMessage);
} catch (error) {
  failPod(error);
}
