import type { Debugger, Runtime, Session } from 'node:inspector';
import { runInThisContext } from 'node:vm';

/** A copy of the variables of one scope. It has no identity: asking twice gives two copies. */
export interface Scope {
  /** 'Module', 'Script', 'Global', 'Block', 'Closure (name)' and so on. */
  description: string;
  object: Record<string, unknown>;
}

/** Node 22 and later throw on reading a variable in its dead zone. Node 20 gives undefined. */
export const UNINITIALIZED = Symbol('uninitialized');

export function valueIn({ object }: Scope, name: string): unknown {
  try {
    return object[name];
  } catch {
    return UNINITIALIZED;
  }
}

/** What V8 knows of a function and JavaScript does not show. */
export interface Internals {
  /** Innermost first. */
  scopes: Scope[];
  location?: Debugger.Location;
  bound?: { target: object; receiver: unknown; args: unknown[] };
}

const GROUP = 'firesteel';
/** Values cross between our code and the inspector's handles through this object. */
const hatch: { value?: unknown } = {};
let hatchId: string | undefined;
let session: Session | undefined;

function connected(): Session {
  if (session) return session;
  session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  return session;
}

/** A session on the same thread answers before `post` returns. */
function post<T>(method: string, parameters?: object): T {
  let answer: { error: Error | null; result: unknown } | undefined;
  connected().post(method, parameters, (error, result) => (answer = { error, result }));
  if (!answer || answer.error) throw answer?.error ?? new Error(`The inspector did not answer ${method}.`);
  return answer.result as T;
}

function callOnHatch(functionDeclaration: string, args: Runtime.CallArgument[] = []): Runtime.RemoteObject {
  if (!hatchId) {
    // The inspector evaluates in the main context, and a test runner may have put us in another.
    const main = runInThisContext('globalThis') as object;
    Reflect.set(main, '__firesteelHatch', hatch);
    hatchId = post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression: '__firesteelHatch' }).result.objectId;
    Reflect.deleteProperty(main, '__firesteelHatch');
  }
  const call = { objectId: hatchId, functionDeclaration, arguments: args, objectGroup: GROUP };
  return post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', call).result;
}

export function internalsOf(fn: object): Internals {
  hatch.value = fn;
  try {
    const { objectId } = callOnHatch('function () { return this.value; }');
    const { internalProperties = [] } = post<Runtime.GetPropertiesReturnType>('Runtime.getProperties', {
      objectId,
      ownProperties: true,
    });
    const slot = (name: string): Runtime.RemoteObject | undefined =>
      internalProperties.find((property) => property.name === `[[${name}]]`)?.value;
    const wanted = ['Scopes', 'TargetFunction', 'BoundThis', 'BoundArgs'].map((name) => {
      const { objectId, value, unserializableValue } = slot(name) ?? {};
      return objectId ? { objectId } : { value, unserializableValue };
    });
    callOnHatch('function (...values) { this.value = values; }', wanted);
    const [scopes, target, receiver, args] = hatch.value as [Scope[] | undefined, object, unknown, unknown[]];
    return {
      scopes: Array.from(scopes ?? []).filter((scope) => scope.description !== 'Global'),
      location: slot('FunctionLocation')?.value as Debugger.Location | undefined,
      bound: target && { target, receiver, args: Array.from(args) },
    };
  } finally {
    hatch.value = undefined;
    post('Runtime.releaseObjectGroup', { objectGroup: GROUP });
  }
}

/** The scripts that have code running or warm. It takes a few milliseconds. */
export function runningScripts(): { scriptId: string; url: string }[] {
  return post<{ result: { scriptId: string; url: string }[] }>('Profiler.getBestEffortCoverage').result;
}

export type LoadedScript = Debugger.ScriptParsedEventDataType;

/** Shows every script of this thread to `visit`. The first call takes tens of milliseconds, later ones a few. */
export function visitScripts(visit: (script: LoadedScript, readSource: () => string) => void): void {
  const scripts: LoadedScript[] = [];
  const note = ({ params }: { params: LoadedScript }): number => scripts.push(params);
  connected().on('Debugger.scriptParsed', note);
  try {
    post('Debugger.enable');
    for (const script of scripts.sort((a, b) => Number(a.scriptId) - Number(b.scriptId))) {
      const { scriptId } = script;
      visit(script, () => post<{ scriptSource: string }>('Debugger.getScriptSource', { scriptId }).scriptSource);
    }
  } finally {
    post('Debugger.disable');
    connected().off('Debugger.scriptParsed', note);
  }
}
