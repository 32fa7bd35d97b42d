import { log } from '../config/log.js';
import { messageOf } from '../config/message-of.js';
import { runExecutor } from './run-executor.js';

runExecutor().catch((error: unknown) => {
  log.error(`The executor cannot start: ${messageOf(error)}`);
  process.exit(1);
});
