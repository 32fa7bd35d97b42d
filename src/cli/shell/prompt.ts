import { appendFileSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createInterface, type Interface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from './session.js';
import { isUnfinished } from './unfinished.js';

const HISTORY_SIZE = 1000;
/** Lines that arrive within this time were pasted or piped together. */
const PASTE_GAP_MS = 5;
const continuation = /^\s*(\.(?!\d|(exit|help)\s*$)|\?|:(?!q|help)|&&|\|\||(else|catch|finally)\b)/;

export const isCommand = (input: string): boolean => /^\s*(\.exit|\.help|:q|:quit|:help)\s*$/.test(input);

const historyFile = (): string => process.env.FIRESTEEL_HISTORY ?? join(homedir(), '.firesteel_history');

function readHistory(): string[] {
  try {
    return readFileSync(historyFile(), 'utf8').split('\n').filter(Boolean).slice(-HISTORY_SIZE).reverse();
  } catch {
    return [];
  }
}

function remember(line: string): void {
  try {
    if (line.trim()) appendFileSync(historyFile(), `${line}\n`, { mode: 0o600 });
  } catch {
    // The shell works without a home directory.
  }
}

/** Reads whole inputs, which may span lines, from a terminal or a pipe. */
export class Prompt {
  readonly interactive = Boolean(process.stdin.isTTY);
  private readonly reader: Interface;
  private readonly waiting: string[] = [];
  private lines: string[] = [];
  private ended = false;
  private wake = (): void => {};

  constructor(session: Session) {
    this.reader = createInterface({
      input: process.stdin,
      output: this.interactive ? (process.stdout.isTTY ? process.stdout : process.stderr) : undefined,
      history: this.interactive ? readHistory() : [],
      historySize: HISTORY_SIZE,
      crlfDelay: Infinity,
      completer: (line: string, done: (error: null, result: [string[], string]) => void) => {
        if (line.trim() === '') return done(null, [[`${line}  `], line]);
        session.complete([...this.lines, line].join('\n')).then(
          ({ matches, prefix }) => done(null, [matches, prefix]),
          () => done(null, [[], line]),
        );
      },
    });
    this.reader.on('line', (line) => {
      if (this.interactive) remember(line);
      this.waiting.push(line);
      this.wake();
    });
    this.reader.on('close', () => {
      this.ended = true;
      this.wake();
    });
    this.reader.on('SIGINT', () => this.discard());
  }

  /** The next input, or undefined after the last. */
  async read(): Promise<string | undefined> {
    for (;;) {
      while (this.waiting.length === 0 && !this.ended) {
        this.show();
        await new Promise<void>((resolve) => (this.wake = resolve));
      }
      const line = this.waiting.shift();
      if (line === undefined) return this.lines.splice(0).join('\n') || undefined;
      if (this.lines.length === 0 && line.trim() === '') continue;
      if (this.lines.length === 0 && isCommand(line)) return line;
      this.lines.push(line);
      if (await this.isWhole()) return this.lines.splice(0).join('\n');
    }
  }

  /** Gives the terminal to a running input, so that Ctrl-C is a signal, which can break a loop. */
  async suspend<T>(work: () => Promise<T>): Promise<T> {
    if (!this.interactive || this.ended) return work();
    this.reader.pause();
    process.stdin.setRawMode(false);
    try {
      return await work();
    } finally {
      process.stdin.setRawMode(true);
      this.reader.resume();
    }
  }

  close(): void {
    this.reader.close();
  }

  private async isWhole(): Promise<boolean> {
    const [unfinished] = await Promise.all([
      isUnfinished(this.lines.join('\n')),
      this.waiting.length === 0 && !this.ended && sleep(PASTE_GAP_MS),
    ]);
    const next = [...this.waiting, this.reader.line].find((line) => !/^\s*(\/\/|$)/.test(line));
    return !unfinished && !continuation.test(next ?? '');
  }

  private show(): void {
    if (!this.interactive) return;
    this.reader.setPrompt(this.lines.length > 0 ? '... ' : '> ');
    this.reader.prompt(true);
  }

  private discard(): void {
    const wasEmpty = this.lines.splice(0).length === 0 && this.reader.line === '';
    this.reader.write(null, { ctrl: true, name: 'e' });
    this.reader.write(null, { ctrl: true, name: 'u' });
    if (wasEmpty) process.stderr.write('(Ctrl-D or .exit leaves the shell.)\n');
    this.show();
  }
}
