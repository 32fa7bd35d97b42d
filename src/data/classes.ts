import { builtInPrototypes } from './values-format.js';

/** Names the classes whose instances can travel, the same way on both ends. */
export interface ClassTable {
  /** Undefined if instances with this prototype cannot travel. */
  nameOf(prototype: object): string | undefined;
  /** Throws if the name is unknown. */
  prototypeOf(name: string): object;
}

export type Class = (new (...args: unknown[]) => object) & { prototype: object };

/** Our loader gives each class that has #private members a static method of this name, which returns its access. */
export const privateAccessKey: symbol = Symbol.for('firesteel.privateAccess');
/** While this global is true, such a class skips its constructor's body and its field initializers. */
export const revivingFlag = '__firesteelReviving';

export interface PrivateAccess {
  fields: string[];
  staticFields: string[];
  /** Whether instances have any #private member, methods included. */
  branded: boolean;
  read(target: object): unknown[];
  write(target: object, values: unknown[]): void;
  readStatic(): unknown[];
  writeStatic(values: unknown[]): void;
}

/** What the instances of one prototype hold besides their properties. */
export interface Layout {
  /** The built-in prototype that the chain ends in. */
  base: object | null;
  /** Whether the prototype is that one itself, perhaps from another vm context. */
  isBase: boolean;
  /** The classes in the chain that have #private members, base first. */
  privates: { owner: Class; access: PrivateAccess }[];
  /** Why instances cannot be rebuilt. */
  problem?: string;
}

const layouts = new WeakMap<object, Layout>();
// The second form is what TypeScript, Babel and esbuild turn #private fields into for old targets.
const usesPrivateState =
  /[\w$)\]?]\s*\.#[\p{ID_Start}$_]|\b_\w+\.(set|add)\(this\b|(privateAdd|PrivateFieldInitSpec)\(/u;

export function sourceOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

export function isNative(fn: object): boolean {
  return /\{\s*\[native code\]\s*\}$/.test(sourceOf(fn).slice(-30));
}

/** The class whose `prototype` this is. It runs no getter. */
export function classOf(prototype: object): Class | undefined {
  const owner: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof owner === 'function' && owner.prototype === prototype ? (owner as Class) : undefined;
}

export function privateAccessOf(owner: object): PrivateAccess | undefined {
  return Object.getOwnPropertyDescriptor(owner, privateAccessKey)?.value.call(owner);
}

export function layoutOf(prototype: object | null): Layout {
  if (prototype === null) return { base: null, isBase: true, privates: [] };
  let layout = layouts.get(prototype);
  if (!layout) layouts.set(prototype, (layout = findLayout(prototype)));
  return layout;
}

/** An object's prototype, with a built-in one of another vm context replaced by ours. */
export function localPrototypeOf(object: object): object | null {
  const prototype = Object.getPrototypeOf(object) as object | null;
  if (prototype === Object.prototype || prototype === Array.prototype) return prototype;
  const { base, isBase } = layoutOf(prototype);
  return isBase ? base : prototype;
}

function findLayout(prototype: object): Layout {
  const owner = classOf(prototype);
  if (owner && (isNative(owner) || [Buffer, URL, URLSearchParams].includes(owner as never))) {
    // Each vm context has its own built-ins, and test runners mix them.
    const local = builtInPrototypes.find((each) => each.constructor.name === owner.name);
    return { base: local ?? prototype, isBase: true, privates: [] };
  }
  const inherited = { ...layoutOf(Object.getPrototypeOf(prototype)), isBase: false };
  if (!owner) return inherited;
  const access = privateAccessOf(owner);
  if (access)
    return access.branded ? { ...inherited, privates: [...inherited.privates, { owner, access }] } : inherited;
  if (!usesPrivateState.test(sourceOf(owner))) return inherited;
  const problem =
    `the class ${owner.name} keeps #private state. Run the program with \`firesteel submit\` if the class is your ` +
    'own, or use ordinary fields, or create the object inside the function';
  return { ...inherited, problem };
}

/** Gives an empty object the #private members of its classes, without running any of their code. */
export function withPrivateMembers(shell: object, { privates }: Layout): object {
  if (privates.length === 0) return shell;
  const flags = globalThis as Record<string, unknown>;
  if (!(revivingFlag in flags)) Object.defineProperty(flags, revivingFlag, { writable: true });
  const keys = Reflect.ownKeys(shell);
  flags[revivingFlag] = true;
  try {
    for (const { owner } of privates) shell = construct(owner, shell);
  } finally {
    flags[revivingFlag] = false;
  }
  // Last first, which keeps V8 from turning the object into a dictionary.
  for (const key of Reflect.ownKeys(shell).reverse()) if (!keys.includes(key)) Reflect.deleteProperty(shell, key);
  return shell;
}

let adopted: object | undefined;
function Adopt(): object | undefined {
  return adopted;
}

function construct(owner: Class, shell: object): object {
  const parent = Object.getPrototypeOf(owner);
  if (parent === Function.prototype) return Object.setPrototypeOf(new owner(), Object.getPrototypeOf(shell));
  // A derived class puts its fields on whatever `super()` returns.
  adopted = shell;
  Object.setPrototypeOf(owner, Adopt);
  try {
    return new owner();
  } finally {
    Object.setPrototypeOf(owner, parent);
    adopted = undefined;
  }
}
