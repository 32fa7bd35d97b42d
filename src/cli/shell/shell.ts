import { stop as stopCompiler } from 'esbuild';
import { version } from '../../config/package.js';
import type { SubmitFlags } from '../flags.js';
import { openSession } from './open-session.js';
import { isCommand, Prompt } from './prompt.js';

const help = `Type TypeScript. sc is the context, and _ is the last result.
  sc.textFile('notes.txt').flatMap((line) => line.split(' ')).countByValue()
Tab completes, Ctrl-C cancels the running job, and Ctrl-D or .exit leaves.`;

/** `firesteel shell`. With piped input, the exit code is 1 if any input failed. */
export async function shell(flags: SubmitFlags): Promise<never> {
  const session = await openSession(flags, 'shell', {
    colors: Boolean(process.stdout.isTTY && process.stdout.hasColors()),
  });
  const prompt = new Prompt(session);
  let exitCode = 0;
  const leave = (code: number): Promise<never> => {
    prompt.close();
    return session.close().then(() => process.exit(code));
  };
  process.on('SIGINT', () => {
    if (!prompt.interactive) return void leave(130);
    session.interrupt();
  });
  process.on('SIGTERM', () => void leave(143));
  process.on('SIGHUP', () => void leave(129));

  try {
    if (prompt.interactive) console.error(`Firesteel ${version}. sc is ready: ${await session.describe()}. Try .help.`);
    for (let input = await prompt.read(); input !== undefined; input = await prompt.read()) {
      if (isCommand(input)) {
        if (!input.includes('help')) break;
        console.log(help);
        continue;
      }
      const { text, error } = await prompt.suspend(() => session.evaluate(input));
      if (text !== undefined) console.log(text);
      if (error === undefined) continue;
      console.error(error);
      if (!prompt.interactive) exitCode = 1;
      await stopCompiler(); // Ctrl-C also ends esbuild's process; this lets the next input start another.
    }
  } catch (error) {
    prompt.close();
    await session.close();
    throw error;
  }
  return leave(exitCode);
}
