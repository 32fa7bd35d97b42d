import { CaptureError } from '../config/errors.js';
import { type Class, privateAccessOf } from '../data/classes.js';
import type { Properties } from '../data/values-reader.js';
import { type ClassArgument, compile, compileCached, type Compiled } from './compile.js';
import type { Code } from './payload.js';
import { addClass, classNamed } from './program-classes.js';

/** Which members of a class or prototype its source gives, and the rest. */
export interface Members {
  kept: unknown[];
  sent: Properties;
}

const restored = new WeakMap<object, RestoredClass>();

/** A class is defined once on a thread. Each task then gives it its statics and variables afresh. */
export class RestoredClass {
  readonly owner: Class;
  private readonly setVariables: (values: unknown[]) => void;
  private readonly compiled: Compiled;
  private readonly originals: PropertyDescriptorMap[];
  private variables: unknown[] = [];
  private readonly inner = new Map<string, Compiled>();

  private constructor(
    private readonly code: Code,
    private readonly argument: ClassArgument,
  ) {
    // Node keeps a little of every script for good, and a loop may declare the same class again and again.
    this.compiled = compileCached(code, 'class');
    [this.setVariables, this.owner] = this.compiled.factory(argument) as [never, Class];
    this.originals = [this.owner, this.owner.prototype].map((holder) => Object.getOwnPropertyDescriptors(holder));
  }

  static of(owner: object): RestoredClass | undefined {
    return restored.get(owner);
  }

  static named(name: string): RestoredClass | undefined {
    const owner = classNamed(name);
    return owner && restored.get(owner);
  }

  /** The class of this name, defined if need be. On the driver it is the program's own. */
  static define(name: string, code: Code, parent: object, parentPrototype: object | null, keys: unknown[]): Class {
    const known = classNamed(name);
    if (known && (restored.get(known)?.code ?? code).text !== code.text) {
      throw new CaptureError(`The class ${name} uses a global that was set after its first use. Set the global first.`);
    }
    if (known) return known;
    const entry = new RestoredClass(code, { parent: parent === Function.prototype ? null : parent, keys });
    Object.setPrototypeOf(entry.owner, parent);
    Object.setPrototypeOf(entry.owner.prototype, parentPrototype);
    restored.set(entry.owner, entry);
    addClass(name, entry.owner);
    return entry.owner;
  }

  /** Compiles a function where it can see the class's #private names. */
  compileInside(code: Code): Compiled {
    if (!this.inner.has(code.id)) this.inner.set(code.id, compile(code, this.argument.compile));
    return this.inner.get(code.id)!;
  }

  /** Gives what puts the class back as it is now. */
  save(): () => void {
    const { variables } = this;
    const staticPrivates = privateAccessOf(this.owner)?.readStatic() ?? [];
    const members = [this.owner, this.owner.prototype].map((holder): Members => {
      const sent = Reflect.ownKeys(holder).map((key) => [key, Object.getOwnPropertyDescriptor(holder, key)]);
      return { kept: [], sent: sent as Properties };
    });
    return () => this.reset(variables, staticPrivates, members);
  }

  reset(variables: unknown[], staticPrivates: unknown[], members: Members[]): void {
    this.setVariables((this.variables = variables));
    if (staticPrivates.length > 0) privateAccessOf(this.owner)!.writeStatic(staticPrivates);
    [this.owner, this.owner.prototype].forEach((holder, i) => {
      const { kept, sent } = members[i];
      const wanted = new Map(sent);
      for (const key of kept as string[])
        if (Object.hasOwn(this.originals[i], key)) wanted.set(key, this.originals[i][key]);
      for (const key of Reflect.ownKeys(holder)) if (!wanted.has(key)) Reflect.deleteProperty(holder, key);
      // Left configurable even if the class was frozen, or the next task could not reset it.
      for (const [key, property] of wanted) Reflect.defineProperty(holder, key, { ...property, configurable: true });
    });
  }
}
