// Starting esbuild and parsing take longer than a small job, so the result is kept between runs.
import { hash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { version } from '../config/package.js';
import type { Transformed } from './module-transform.js';

const MAX_ENTRIES = 2000;
let build: string | undefined;

function entryFor(file: string, source: string, options: object): string {
  // The bundler puts a hash of its contents in this file's name.
  build ??= `${version} ${process.version} ${import.meta.url} ${statSync(fileURLToPath(import.meta.url)).size}`;
  const key = hash('sha256', `${build} ${extname(file)} ${JSON.stringify(options)}\n${source}`, 'hex');
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'firesteel', 'programs', `${key}.json`);
}

export function readCached(file: string, source: string, options: object): Transformed | undefined {
  try {
    return JSON.parse(readFileSync(entryFor(file, source, options), 'utf8')) as Transformed;
  } catch {
    return undefined;
  }
}

export function writeCached(file: string, source: string, options: object, transformed: Transformed): void {
  try {
    const entry = entryFor(file, source, options);
    const folder = dirname(entry);
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const names = readdirSync(folder);
    if (names.length >= MAX_ENTRIES) for (const name of names) rmSync(join(folder, name), { force: true });
    const draft = `${entry}.${randomUUID()}`;
    writeFileSync(draft, JSON.stringify(transformed));
    renameSync(draft, entry);
  } catch {
    // Without a cache the next start is only slower.
  }
}
