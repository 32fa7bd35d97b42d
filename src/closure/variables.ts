import { types } from 'node:util';
import { isNative } from '../data/classes.js';
import type { FreeName, Use } from './function-source.js';
import { exportName } from './library.js';
import { toolFor } from './local-modules.js';
import { travelsAs } from './payload.js';
import { type Binding, isImportOf, type Subject, type Survey } from './survey.js';

/** A variable that restored functions share. */
export class Cell {
  constructor(
    readonly binding: Binding,
    readonly value: unknown,
  ) {}
}

/** The fields of an object that a function reads. A field that holds a Cell is a live export. */
export class Excerpt extends Map<string, unknown> {}

/** What earlier passes over a value have learned. A pass that learns more is done again. */
export class Lessons {
  /** Objects that something uses whole, and may change: nothing gets an excerpt of them. */
  readonly whole = new Set<object>();
  /** Variables that travel as cells. */
  readonly shared = new Set<Binding>();
  /** For an imported variable (key '') or a key of a namespace, the exported variable. */
  readonly imports = new Map<Binding, Map<string, Binding>>();

  /**
   * A class is compiled once on each thread, and must look the same whichever function brings it. So all that it
   * reaches has cells for variables, and gets an excerpt only of what `travelsWhole` rejects.
   */
  constructor(readonly travelsWhole?: (object: object) => boolean) {}
}

const cells = new WeakMap<Binding, Cell>();
const vitestImport = /^__vi(te_ssr)?_import_\d+__$/;

export function isHandle(value: object): boolean {
  return Reflect.get(value, travelsAs) !== undefined;
}

export function isNamespace(value: object): boolean {
  return Object.getOwnPropertyDescriptor(value, Symbol.toStringTag)?.value === 'Module';
}

/** Decides, in one pass, how each variable travels: as a value, a cell or an excerpt. */
export class Variables {
  /** Each variable that is assigned to, with a function that does it. */
  readonly written = new Map<Binding, Subject>();
  private readonly copied = new Set<Binding>();
  readonly excerpted = new Set<object>();
  private readonly moduleReads: { binding: Binding; key?: string; value: unknown }[] = [];

  constructor(
    private readonly survey: Survey,
    private readonly lessons: Lessons,
  ) {}

  valueOf(subject: Subject, free: FreeName, own: Binding): unknown {
    const binding = this.lessons.imports.get(own)?.get('') ?? own;
    const tool = free.written ? undefined : toolFor(subject, free, binding.value);
    if (free.written) this.written.set(binding, subject);
    if (!tool && (free.written || this.lessons.shared.has(binding))) return this.cellOf(binding);
    this.moduleReads.push({ binding, value: binding.value });
    const value = tool ?? this.partOf(binding.value, free.uses, binding);
    if (this.lessons.travelsWhole && value === binding.value) return this.cellOf(binding);
    this.copied.add(binding);
    return this.lessons.travelsWhole ? new Cell(binding, value) : value;
  }

  /** Records what this pass found, and says whether it acted on something that turned out to be untrue. */
  learn(sentWhole: Map<object, number>): boolean {
    const { whole, shared, imports } = this.lessons;
    let wrong = false;
    for (const object of this.excerpted) {
      if (!sentWhole.has(object)) continue;
      whole.add(object);
      wrong = true;
    }
    for (const target of this.written.keys()) {
      shared.add(target);
      wrong ||= this.copied.has(target);
      for (const { binding, key, value } of target.scopes[0]?.description === 'Module' ? this.moduleReads : []) {
        if (!Object.is(value, target.value) || !isImportOf(target, binding, key)) continue;
        imports.set(binding, (imports.get(binding) ?? new Map()).set(key ?? '', target));
        wrong = true;
      }
    }
    return wrong;
  }

  wholeNamespace(namespace: object, binding?: Binding): Excerpt {
    const uses = Object.keys(namespace).map((key) => ({ keys: [key], called: false }));
    return this.excerptOf(namespace, uses, true, binding)!;
  }

  private cellOf(binding: Binding): Cell {
    if (!cells.has(binding)) cells.set(binding, new Cell(binding, binding.value));
    return cells.get(binding)!;
  }

  private partOf(value: unknown, uses: Use[], binding?: Binding): unknown {
    if (typeof value !== 'object' || value === null) return value;
    const isUsedWhole = uses.some(({ keys }) => keys.length === 0);
    if (types.isProxy(value) ? vitestImport.test(binding?.name ?? '') : isNamespace(value)) {
      return isUsedWhole ? this.wholeNamespace(value, binding) : this.excerptOf(value, uses, true, binding);
    }
    if (ArrayBuffer.isView(value)) return value; // Another view may write to its bytes.
    if (isUsedWhole || types.isProxy(value) || this.lessons.whole.has(value) || isHandle(value)) return value;
    if (this.survey.exportName(value)) return value;
    const isExports = Object.getOwnPropertyDescriptor(value, '__esModule')?.value === true;
    if (!isExports && this.lessons.travelsWhole?.(value)) return value;
    const excerpt = this.excerptOf(value, uses, false);
    if (excerpt) this.excerpted.add(value);
    return excerpt ?? value;
  }

  private excerptOf(object: object, uses: Use[], isModule: boolean, binding?: Binding): Excerpt | undefined {
    const excerpt = new Excerpt();
    for (const key of new Set(uses.map(({ keys }) => keys[0]))) {
      const below = uses
        .filter(({ keys }) => keys[0] === key)
        .map(({ keys, called }) => ({ keys: keys.slice(1), called }));
      const live = binding && this.lessons.imports.get(binding)?.get(key);
      const field = live ? { value: this.cellOf(live) } : this.fieldOf(object, key, isModule);
      if (!field) return undefined;
      const { value } = field;
      if (binding && !live) this.moduleReads.push({ binding, key, value });
      const isMethod = below.some(({ keys, called }) => called && keys.length === 0);
      if (isMethod && !isModule && this.mayUseReceiver(value)) return undefined;
      excerpt.set(key, value instanceof Cell ? value : this.partOf(value, below));
    }
    return excerpt;
  }

  /** A field's value, if it can be had without running the program's code. */
  private fieldOf(object: object, key: string, isModule: boolean): { value: unknown } | undefined {
    if (types.isProxy(object)) return isModule ? { value: Reflect.get(object, key) } : undefined;
    const property = Object.getOwnPropertyDescriptor(object, key);
    if (!property) return key in object ? undefined : { value: undefined };
    if (!property.get) return { value: property.value };
    return (
      this.behind(property.get) ?? (isModule || key === '__esModule' ? { value: Reflect.get(object, key) } : undefined)
    );
  }

  /** Compilers turn exports into getters that only pass a variable on. Such a getter is read, not run. */
  private behind(getter: object): { value: unknown } | undefined {
    const forwards = isNative(getter) ? undefined : this.survey.sourceOf(getter).forwards;
    if (!forwards) return undefined;
    const subject = this.survey.subjectOf(getter);
    const binding =
      subject.source.free.some(({ name }) => name === forwards.name) && this.survey.bindingOf(subject, forwards.name);
    if (!binding) return undefined;
    const { value } = binding;
    if (forwards.key === undefined && forwards.keyName === undefined) {
      const isLive = this.lessons.shared.has(binding) || (this.lessons.travelsWhole && Object(value) !== value);
      if (!isLive) this.copied.add(binding);
      return { value: isLive ? this.cellOf(binding) : value };
    }
    const keyBinding = forwards.keyName === undefined ? undefined : this.survey.bindingOf(subject, forwards.keyName);
    const key = forwards.key ?? keyBinding?.value;
    if (typeof key !== 'string' || Object(value) !== value) return undefined;
    const holder = value as object;
    const isModule = !types.isProxy(holder) && (isNamespace(holder) || exportName(holder) !== undefined);
    const inputs = keyBinding ? [binding, keyBinding] : [binding];
    if (!isModule && this.lessons.whole.has(holder)) return undefined;
    if (inputs.some((input) => this.lessons.shared.has(input))) return undefined;
    for (const input of inputs) this.copied.add(input);
    if (!isModule) this.excerpted.add(holder);
    return this.fieldOf(holder, key, isModule);
  }

  private mayUseReceiver(value: unknown): boolean {
    if (value instanceof Cell) return false;
    return typeof value !== 'function' || isNative(value) || this.survey.sourceOf(value).usesOwnThis;
  }
}
