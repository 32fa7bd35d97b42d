import { createRequire } from 'node:module';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { types } from 'node:util';
import type { FreeName } from './function-source.js';
import { importNow, namespaceOver } from './loader.js';
import { ModuleTool, type ToolKind } from './module-tools.js';
import { IMPORT_META_VARIABLE, IMPORT_VARIABLE } from './module-transform.js';
import { isLocal, namespaceOf } from './modules.js';
import { localFile, ownFile } from './resolve.js';
import { loadedModules, originOf } from './scripts.js';
import type { Subject } from './survey.js';

function kindOf({ name, uses }: FreeName, value: unknown): ToolKind | undefined {
  if (name === 'import' || name === IMPORT_VARIABLE || name === '__vite_ssr_dynamic_import__') return 'import';
  if (name === 'import.meta') return 'import.meta';
  if (name === IMPORT_META_VARIABLE || name === '__vite_ssr_import_meta__') {
    return uses.some(({ keys, called }) => called || keys.length === 0) ? 'import.meta' : undefined;
  }
  const isRequire =
    typeof value === 'function' && ['resolve', 'cache', 'main'].every((key) => Object.hasOwn(value, key));
  return isRequire ? 'require' : undefined;
}

/** If a name is a module's `require`, `import` or `import.meta`: its stand-in, with the local modules that it loads. */
export function toolFor({ script }: Subject, free: FreeName, value: unknown): ModuleTool | undefined {
  const kind = kindOf(free, value);
  if (!kind) return undefined;
  const tool = new ModuleTool(kind, script.file, script.origin !== 'program');
  for (const specifier of tool.inLibrary ? [] : free.specifiers) {
    // Vite rewrites a specifier to a path from the project's root, or to /@fs and an absolute one.
    const path = specifier.replace(/^\/@fs\//, '/').replace(/\?v=\w+$/, '');
    const fromRoot = path.startsWith('/') && !existsSync(path) ? join(process.cwd(), path) : path;
    const file = (isLocal(fromRoot) ? localFile : ownFile)(fromRoot, resolve(script.file));
    if (!file) continue;
    tool.modules.set(specifier, kind === 'require' ? (value as NodeJS.Require)(specifier) : importOwn(file, free.name));
  }
  return tool;
}

interface VitestState {
  evaluatedModules?: { getModuleById(id: string): { exports?: object } | undefined };
}

/** The instance that the program's loader has or would make. A capture cannot wait, so it is loaded synchronously. */
function importOwn(file: string, through: string): unknown {
  if (through !== 'import' && originOf(file) === 'program') {
    const vitest = Reflect.get(globalThis, '__vitest_worker__') as VitestState | undefined;
    return vitest?.evaluatedModules?.getModuleById(file)?.exports ?? importNow(file);
  }
  if (loadedModules().some((script) => script.file === file)) return namespaceOf(file);
  const exports: unknown = createRequire(file)(file);
  return types.isModuleNamespaceObject(exports) ? exports : namespaceOver(exports);
}
