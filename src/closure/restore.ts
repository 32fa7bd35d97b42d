import { CaptureReader, type Prepared, type ResolveHandle, type Restore } from './capture-reader.js';
import { withOwnTurn } from './class-turns.js';
import { importModule } from './modules.js';
import type { Payload } from './payload.js';
import { markRestoringThread } from './program-classes.js';
import { RestoredClass } from './restored-class.js';

/** The state that the current task has given to each class, and whether one of its functions depends on it. */
const claims = new Map<string, { digest: string; members: unknown[]; isFirm: boolean }>();

/** Call before each task's first restore. Within a task, functions share the state of the classes that they use. */
export function startTask(): void {
  markRestoringThread();
  claims.clear();
}

/** Imports the libraries that a payload names. */
export async function prepare(payload: Payload): Promise<Restore> {
  const prepared: Prepared = { payload, modules: [], handles: [], compiled: [], exports: new Map() };
  for (const module of payload.modules) prepared.modules.push(await importModule(module));
  for (const handle of payload.handles) prepared.handles.push(await prepare(handle));
  return (resolveHandle) => restore(prepared, resolveHandle);
}

function restore(prepared: Prepared, resolveHandle: ResolveHandle): unknown {
  const { classes, handles, onlyClass } = prepared.payload;
  const reused = new Map<number, unknown>();
  const changed = classes.find(({ name, digest }) => claims.get(name)?.isFirm && claims.get(name)!.digest !== digest);
  if (changed && onlyClass) return undefined;
  if (changed) {
    const defined = classes.flatMap(({ name }) => RestoredClass.named(name) ?? []);
    return withOwnTurn(defined, changed.name, () => new CaptureReader(prepared, resolveHandle, reused).rebuild());
  }
  for (const { name, digest, members } of classes) {
    const claim = claims.get(name);
    // A function's handles are bound to its own part of the task, so it does not take over a bare class's.
    if (claim?.digest !== digest || (!claim.isFirm && !onlyClass && handles.length > 0)) continue;
    members.forEach((number, i) => claim.members[i] && reused.set(number, claim.members[i]));
  }
  const reader = new CaptureReader(prepared, resolveHandle, reused);
  const value = reader.rebuild();
  for (const { name, digest, members } of classes) {
    const isFirm = !onlyClass || (claims.get(name)?.isFirm ?? false);
    claims.set(name, { digest, members: members.map((number) => reader.objects[number]), isFirm });
  }
  return value;
}
