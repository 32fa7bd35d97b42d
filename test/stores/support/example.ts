import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cli, root, scratch } from '../../support/machine.js';

/** Submits the manual's example for a store, pointed at a test's server. */
export async function runExample(store, port, env = {}) {
  const blocks = readFileSync(join(root, 'docs/stores.md'), 'utf8').matchAll(/^```ts.*\n([^`]*)```/gm);
  const [, code] = [...blocks].find(([block]) => block.includes(`'firesteel/${store}'`));
  const program = join(scratch(), 'example.ts');
  writeFileSync(
    program,
    `import { SparkContext } from 'firesteel';
    const sc = new SparkContext({ conf: { 'spark.ui.enabled': 'false' } });
    ${code.replace(/localhost:\d+/, `127.0.0.1:${port}`)}
    await sc.stop();`,
  );
  await promisify(execFile)(process.execPath, [cli, 'submit', program], { env: { ...process.env, ...env } });
}
