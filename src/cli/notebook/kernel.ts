import { stop as stopCompiler } from 'esbuild';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { version } from '../../config/package.js';
import { describeFailure } from '../failure.js';
import type { SubmitFlags } from '../flags.js';
import { openSession } from '../shell/open-session.js';
import type { Outcome, Session } from '../shell/session.js';
import { isUnfinished } from '../shell/unfinished.js';
import { Channels } from './channels.js';
import { type Connection, PROTOCOL_VERSION, type Request } from './wire.js';

const PROGRESS_INTERVAL_MS = 250;
const PARENT_CHECK_INTERVAL_MS = 2000;

const kernelInfo = {
  protocol_version: PROTOCOL_VERSION,
  implementation: 'firesteel',
  implementation_version: version,
  language_info: { name: 'typescript', version: '', mimetype: 'application/typescript', file_extension: '.ts' },
  banner: `Firesteel ${version}. sc is the context.`,
};

class Kernel {
  private executions = 0;
  private cell?: Request;
  /** After a failed cell, those that were already queued behind it do not run. */
  private aborting = false;

  constructor(
    private readonly channels: Channels,
    private readonly session: Promise<Session>,
  ) {
    channels.captureOutput(() => this.cell);
    session.catch(() => {}); // Each cell reports why the session did not start.
  }

  async serve(channel: 'shell' | 'control'): Promise<void> {
    for await (const request of this.channels.requests(channel)) {
      this.channels.publish('status', { execution_state: 'busy' }, request);
      const content = await this.answer(request).catch((error) => errorContent(describeFailure(error)));
      if (channel === 'shell') this.aborting &&= this.channels.hasWaitingRequest;
      if (content) this.channels.reply(channel, request, { status: 'ok', ...content });
      this.channels.publish('status', { execution_state: 'idle' }, request);
      if (request.header.msg_type === 'shutdown_request') await this.exit();
    }
  }

  interrupt(): void {
    void stopCompiler(); // Jupyter signals the whole process group, which ends esbuild's process.
    this.session.then((session) => session.interrupt()).catch(() => {});
  }

  async exit(): Promise<never> {
    await this.session.then((session) => session.close()).catch(() => {});
    await this.channels.close();
    process.exit(0);
  }

  private async answer(request: Request): Promise<object | undefined> {
    const { code, cursor_pos: cursor, restart } = request.content;
    switch (request.header.msg_type) {
      case 'kernel_info_request':
        return kernelInfo;
      case 'execute_request':
        return this.aborting ? { status: 'aborted' } : this.execute(request);
      case 'complete_request': {
        // Jupyter counts code points.
        const { prefix, matches } = await (await this.session).complete([...code].slice(0, cursor).join(''));
        return { matches, cursor_start: cursor - [...prefix].length, cursor_end: cursor, metadata: {} };
      }
      case 'is_complete_request':
        return (await isUnfinished(code)) ? { status: 'incomplete', indent: '  ' } : { status: 'complete' };
      case 'inspect_request':
        return { found: false, data: {}, metadata: {} };
      case 'history_request':
        return { history: [] };
      case 'comm_info_request':
        return { comms: {} };
      case 'interrupt_request':
        this.interrupt();
        return {};
      case 'shutdown_request':
        return { restart };
    }
  }

  private async execute(request: Request): Promise<object> {
    const { code, silent, stop_on_error: stopOnError = true } = request.content;
    const count = { execution_count: silent ? this.executions : ++this.executions };
    this.cell = request;
    if (!silent) this.channels.publish('execute_input', { code, ...count }, request);
    const { text, html, error } = await this.evaluate(request).catch((thrown): Outcome => ({
      error: describeFailure(thrown),
    }));
    if (error !== undefined) {
      this.aborting = stopOnError;
      const { status, ...details } = errorContent(error);
      this.channels.publish('error', details, request);
      return { status, ...details, ...count };
    }
    if (text !== undefined && !silent) {
      const data = { 'text/plain': text, 'text/html': html };
      this.channels.publish('execute_result', { data, metadata: {}, ...count }, request);
    }
    return { ...count, user_expressions: {} };
  }

  /** Runs a cell, with a progress bar if its jobs take a while. */
  private async evaluate(request: Request): Promise<Outcome> {
    const session = await this.session;
    const transient = { display_id: randomUUID() };
    let shown = false;
    const draw = async (): Promise<void> => {
      const { done, total } = await session.progress();
      if (total === 0) return;
      const text = `${done} of ${total} tasks`;
      const data = { 'text/plain': text, 'text/html': `<progress value="${done}" max="${total}"></progress> ${text}` };
      this.channels.publish(shown ? 'update_display_data' : 'display_data', { data, metadata: {}, transient }, request);
      shown = true;
    };
    const timer = setInterval(() => draw().catch(() => {}), PROGRESS_INTERVAL_MS);
    const outcome = await session.evaluate(request.content.code).finally(() => clearInterval(timer));
    if (shown) await draw();
    return outcome;
  }
}

function errorContent(text: string): { status: 'error'; ename: string; evalue: string; traceback: string[] } {
  const traceback = text.split('\n');
  const [, ename = 'Error', evalue] = /^(?:(\w*Error): )?(.*)/.exec(traceback[0])!;
  return { status: 'error', ename, evalue, traceback };
}

/** What Jupyter starts. */
export async function runKernel(connectionFile: string, flags: SubmitFlags): Promise<void> {
  const channels = new Channels(JSON.parse(readFileSync(connectionFile, 'utf8')) as Connection);
  const session = openSession(flags, 'notebook', { tables: true });
  const kernel = new Kernel(channels, session);
  process.on('SIGINT', () => kernel.interrupt());
  process.on('SIGTERM', () => void kernel.exit());
  // A Jupyter that was killed sends no shutdown request.
  const parent = process.ppid;
  if (process.env.JPY_PARENT_PID) setInterval(() => process.ppid === parent || kernel.exit(), PARENT_CHECK_INTERVAL_MS);
  await channels.bind();
  await Promise.all([kernel.serve('shell'), kernel.serve('control')]);
}
