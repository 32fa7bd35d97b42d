import type { Class } from '../data/classes.js';
import { damaged, ValueReader } from '../data/values-reader.js';
import { compileCached, type Compiled } from './compile.js';
import { ModuleTool, restoreTool, type ToolKind } from './module-tools.js';
import { exportAt } from './modules.js';
import { CaptureTag, type Payload } from './payload.js';
import { makers, type Recipe } from './remade.js';
import { RestoredClass } from './restored-class.js';

export type ResolveHandle = (handle: unknown) => unknown;
/** Each call gives a fresh copy of what was captured. */
export type Restore = (resolveHandle: ResolveHandle) => unknown;

/** A payload with its libraries imported, and what its restores have compiled and looked up so far. */
export interface Prepared {
  payload: Payload;
  modules: unknown[];
  handles: Restore[];
  compiled: Compiled[];
  exports: Map<string, unknown>;
}

/** Rebuilds what a CaptureWriter wrote. */
export class CaptureReader extends ValueReader {
  constructor(
    private readonly prepared: Prepared,
    private readonly resolveHandle: ResolveHandle,
    /** Objects that this task already has, by number. Their copies are read and dropped. */
    private readonly reused: Map<number, unknown>,
  ) {
    super(prepared.payload);
  }

  protected override add(shell: unknown, contents?: Parameters<ValueReader['add']>[1]): unknown {
    const number = this.objects.length;
    super.add(shell, contents);
    return this.reused.has(number) ? (this.objects[number] = this.reused.get(number)) : shell;
  }

  protected readOther(tag: number): unknown {
    switch (tag) {
      case CaptureTag.withClasses:
        return this.readList()[0];
      case CaptureTag.function:
        return this.readFunction();
      case CaptureTag.class:
        return this.readClass();
      case CaptureTag.prototype:
        return (this.read() as Class).prototype;
      case CaptureTag.member: {
        const [isStatic, owner, key] = [this.number(), this.read() as Class, this.read() as string];
        const { value, get, set } = Object.getOwnPropertyDescriptor(isStatic ? owner : owner.prototype, key)!;
        return this.add(value ?? get ?? set);
      }
      case CaptureTag.bound: {
        const [target, ...bound] = this.readList();
        const fn = Reflect.apply(Function.prototype.bind, target, bound) as object;
        return this.add(fn, () => this.defineProperties(fn));
      }
      case CaptureTag.remade: {
        const [maker, ...args] = this.readList() as Recipe;
        return this.add(Reflect.apply(makers[maker], undefined, args));
      }
      case CaptureTag.export: {
        const [index, path] = [this.number(), this.string()];
        const { exports, modules, payload } = this.prepared;
        if (!exports.has(index + path))
          exports.set(index + path, exportAt(modules[index], JSON.parse(path), payload.modules[index]));
        return this.add(exports.get(index + path));
      }
      case CaptureTag.handle:
        return this.add(this.resolveHandle(this.pick(this.prepared.handles)(this.resolveHandle)));
      case CaptureTag.cell: {
        const cell: { value: unknown } = { value: undefined };
        return this.add(cell, () => void (cell.value = this.read()));
      }
      case CaptureTag.excerpt: {
        const excerpt = {};
        return this.add(excerpt, () =>
          this.readNamed((key, property) => Object.defineProperty(excerpt, key, property)),
        );
      }
      case CaptureTag.moduleTool: {
        const tool = new ModuleTool(this.string() as ToolKind, this.string(), this.number() === 1);
        return this.add(restoreTool(tool), () => this.readNamed((key, { value }) => tool.modules.set(key, value)));
      }
      default:
        throw damaged();
    }
  }

  private readNamed(use: (key: string, property: PropertyDescriptor) => void): void {
    for (let left = this.number(); left > 0; left--) {
      const [key, isCell, value] = this.readList(3) as [string, boolean, { value: unknown }];
      use(key, isCell ? { get: () => value.value, enumerable: true } : { value, enumerable: true });
    }
  }

  private defineProperties(fn: object): void {
    for (const [key, property] of this.readProperties()) Object.defineProperty(fn, key, property);
  }

  private readFunction(): unknown {
    const { payload, compiled } = this.prepared;
    const [index, owner] = [this.number(), this.read() as Class | undefined];
    const code = payload.codes[index];
    const { factory } = owner
      ? RestoredClass.of(owner)!.compileInside(code)
      : (compiled[index] ??= compileCached(code, payload.shape));
    const [setVariables, fn] = factory();
    return this.add(fn, () => {
      setVariables(this.readList());
      this.defineProperties(fn);
    });
  }

  private readClass(): unknown {
    const [code, name] = [this.pick(this.prepared.payload.codes), this.string()];
    const [parent, parentPrototype] = this.readList(2) as object[];
    const owner = RestoredClass.define(name, code, parent, parentPrototype, this.readList());
    const isReused = this.reused.has(this.objects.length);
    this.prepared.exports.set(name, owner); // The table of classes is weak.
    return this.add(owner, () => {
      const [variables, staticPrivates] = [this.readList(), this.readList()];
      const members = [0, 1].map(() => ({ kept: this.readList(), sent: this.readProperties() }));
      if (!isReused) RestoredClass.of(owner)?.reset(variables, staticPrivates, members);
    });
  }
}
