// Finds the script that a function or a stack frame is from, in the cheapest way that is sure.
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, sep } from 'node:path';
import { types } from 'node:util';
import { packageRoot } from '../config/package.js';
import { type Internals, runningScripts, visitScripts } from './inspector.js';
import { fileOf, mapUrlIn, type Origin, Script, SCRIPT_VARIABLE } from './script.js';

const byId = new Map<string, Script>();
const files = new Map<string, string>();
const byFile = new Map<string, Script>();
const ownFolders = ['dist', 'src'].map((folder) => join(packageRoot, folder) + sep);
const generated = new Script('<generated code>', 'program');

export function addScript(script: Script): void {
  byFile.set(script.file, script);
}

/** The package that a file is in: its name, its folder and the path from there. */
export function packageOf(file: string): { name: string; folder: string; path: string } | undefined {
  const match = /^(.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+))[\\/](.*)$/.exec(file);
  return match ? { folder: match[1], name: match[2].replace('\\', '/'), path: match[3] } : undefined;
}

export function originOf(file: string): Origin {
  if (file.startsWith('node:')) return 'node';
  if (ownFolders.some((folder) => file.startsWith(folder))) return 'firesteel';
  const folder = packageOf(file)?.folder;
  // A program may itself be installed as a package, and importing it would run it again.
  return folder && folder !== packageRoot && folder !== entryPackage() ? 'package' : 'program';
}

let entry: { folder?: string } | undefined;
function entryPackage(): string | undefined {
  const [, path = ''] = process.argv;
  return (entry ??= { folder: existsSync(path) ? packageOf(realpathSync(path))?.folder : undefined }).folder;
}

/** Asks V8 for the scripts that our loader did not compile. */
function discoverScripts(wantedId?: string): void {
  visitScripts(({ scriptId, url, isModule, sourceMapURL, startLine, startColumn }, readSource) => {
    const file = fileOf(url);
    // Generated code comes and goes, so it is remembered only if it is asked for.
    if (byId.has(scriptId) || ((!url || url.startsWith('firesteel:')) && scriptId !== wantedId)) return;
    const origin = originOf(file);
    const details = origin === 'program' && { source: readSource(), map: sourceMapURL, startLine, startColumn };
    const script = new Script(file || generated.file, origin, { isModule, ...details });
    byId.set(scriptId, script);
    if (byFile.get(file)?.source !== script.source || isModule) addScript(script);
  });
}

/** Whether something may have rewritten files as they were loaded. tsx and its like turn source maps on. */
function mayBeRewritten(): boolean {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  return (
    process.sourceMapsEnabled || '__vitest_worker__' in globalThis || /-(import|loader|require)\b|(^| )-r\b/.test(flags)
  );
}

/** A script as it is on disk, if that is what plain Node compiled. This spares the debugger, 30 ms of a short job. */
function scriptOnDisk(file: string): Script | undefined {
  const origin = originOf(file);
  if (origin === 'node' || origin === 'firesteel') return new Script(file, origin);
  if (origin === 'package' || !/\.[cm]?js$/.test(file) || mayBeRewritten()) return undefined;
  if (byFile.has(file)) return byFile.get(file);
  if (!existsSync(file) || statSync(file).mtimeMs > performance.timeOrigin) return undefined;
  const source = readFileSync(file, 'utf8');
  if (source.startsWith('\uFEFF')) return undefined;
  const required = createRequire(file).cache[file];
  const isModule = !required || types.isModuleNamespaceObject(required.exports);
  addScript(new Script(file, origin, { source, isModule, map: mapUrlIn(source) }));
  return byFile.get(file);
}

/** `text` is the function's source. */
export function scriptOf({ location, scopes }: Internals, text: string): Script {
  const marked = scopes.find(({ object }) => SCRIPT_VARIABLE in object)?.object[SCRIPT_VARIABLE];
  if (marked instanceof Script) return marked;
  if (!location) return generated;
  const { scriptId } = location;
  if (byId.has(scriptId)) return byId.get(scriptId)!;
  if (!files.has(scriptId) && !mayBeRewritten())
    for (const { scriptId, url } of runningScripts()) if (/^(file|node):/.test(url)) files.set(scriptId, url);
  const script = files.has(scriptId) ? scriptOnDisk(fileOf(files.get(scriptId)!)) : undefined;
  if (script && (script.origin !== 'program' || script.offsetOf(text, location) >= 0)) byId.set(scriptId, script);
  else discoverScripts(scriptId);
  return byId.get(scriptId) ?? generated;
}

export function scriptNamed(file: string): Script | undefined {
  if (!byFile.has(file) && !scriptOnDisk(file)) discoverScripts();
  return byFile.get(file);
}

/** The ES modules loaded so far, in order, so that a package's entry point comes before its inner files. */
export function loadedModules(): Script[] {
  discoverScripts();
  return [...byId.values()].filter((script) => script.isModule);
}
