// The driver of a shell or notebook on Kubernetes. `pod-session.ts` is the other end.
import { createInterface } from 'node:readline';
import { Evaluator } from './evaluator.js';
import { ANSWER_MARK, type Call, type Display } from './session.js';

const FIRST_CALL_TIMEOUT_MS = 300_000;

const session = new Evaluator(JSON.parse(process.argv[2]) as Display);

async function leave(): Promise<never> {
  await session.close();
  process.exit(0);
}

const abandoned = setTimeout(leave, FIRST_CALL_TIMEOUT_MS);
createInterface({ input: process.stdin })
  .on('close', leave)
  .on('line', async (line) => {
    clearTimeout(abandoned);
    const { id, method, source = '' } = JSON.parse(line) as Call;
    const result = await session[method](source);
    process.stdout.write(`${ANSWER_MARK}${JSON.stringify({ id, result })}\n`);
  });
