import { readLaunch } from '../../kube/launch.js';
import { runExecutor } from '../run-executor.js';
import { exitOnSigterm, failPod } from './termination.js';
import { prepareWorkDir } from './work-dir.js';

exitOnSigterm();
try {
  await prepareWorkDir(readLaunch(), 'executor');
  await runExecutor();
} catch (error) {
  failPod(error);
}
