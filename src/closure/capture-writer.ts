import { types } from 'node:util';
import { type Class, classOf, isNative, sourceOf } from '../data/classes.js';
import { enclosingClass, isClass, keyOfMethod, splitMembers, staticPrivates } from './class-members.js';
import { isInDeadZone } from './declarations.js';
import { codeOf } from './function-code.js';
import { UNINITIALIZED } from './inspector.js';
import { importName, searchExports } from './library.js';
import { indexIn, ObjectWriter, type VariableStep } from './object-writer.js';
import { CaptureTag, type Code } from './payload.js';
import { className } from './program-classes.js';
import { recipeOfFunction } from './remade.js';
import { type Subject, whereIs } from './survey.js';
import { Cell, isHandle } from './variables.js';

const USE_OUR_LOADER = 'or run the program with `firesteel submit`';

/** One pass over a captured value, with its functions and classes. */
export class CaptureWriter extends ObjectWriter {
  readonly codes: Code[] = [];
  /** The text of those functions that the user wrote. */
  readonly programTexts = new Set<string>();
  readonly classes = new Set<Class>();
  /** What each bound function's target is bound to. */
  private readonly receivers = new Map<object, unknown>();

  protected writeFunction(fn: object): void {
    if (isHandle(fn)) return this.writeHandle(fn);
    const known = importName(fn);
    if (known) return this.writeExport(fn, known);
    const { bound, scopes } = this.survey.internalsOf(fn);
    const script = isNative(fn) ? undefined : this.survey.scriptOf(fn);
    if (script?.origin !== 'program' && script?.origin !== 'firesteel') {
      const isOwnTarget = bound && (isNative(bound.target) || this.survey.scriptOf(bound.target).origin === 'program');
      const home = script ?? (bound && !isOwnTarget ? this.survey.scriptOf(bound.target) : undefined);
      const indexed = this.survey.exportName(fn);
      const name = indexed ?? (isOwnTarget ? undefined : searchExports(fn, home?.file));
      this.mustRepeat ||= name !== indexed;
      if (name) return this.writeExport(fn, name);
    }
    if (bound) {
      this.receivers.set(bound.target, bound.receiver);
      this.emit(CaptureTag.bound, bound.args.length + 2);
      for (const part of [bound.target, bound.receiver, ...bound.args]) this.write(part);
      return this.add(fn, () => this.writeProperties(fn, ownKeysOf(fn)));
    }
    const recipe = script?.origin === 'node' && recipeOfFunction(fn, scopes);
    if (recipe) return this.writeRecipe(fn, recipe);
    if (!script || script.origin === 'node') this.refuse('a built-in function that no module exports');
    const subject = this.survey.subjectOf(fn);
    if (subject.source.problem) this.refuse(`the function at ${whereIs(subject)}`, subject.source.problem);
    if (!isClass(subject)) this.writePlainFunction(subject);
    else if (script.origin === 'package')
      this.refuse(`of the class ${subject.name}, which its package does not export`);
    else this.writeClass(subject, fn as Class);
  }

  private writePlainFunction(subject: Subject): void {
    const { fn, source } = subject;
    const self = source.free.some(({ name }) => name === 'this')
      ? this.survey.bindingOf(subject, 'this')
      : { value: this.receivers.get(fn) };
    const place = (): string => `the function at ${whereIs(subject)}`;
    if (!self)
      this.refuse(
        `${place()}, an arrow that uses \`this\``,
        `Write \`const self = this\` and use that, ${USE_OUR_LOADER}`,
      );
    const needsClass = source.usesSuper || source.privateNames.length > 0;
    const owner = needsClass ? enclosingClass(subject, [self.value], this.survey) : undefined;
    if (needsClass && !owner) {
      this.refuse(
        `${place()}, which uses \`super\` or a #private name outside its class`,
        'Call it as a method of a captured instance',
      );
    }
    if (owner && source.usesSuper) {
      const holder = [owner.prototype, owner].find((holder) => keyOfMethod(holder, sourceOf(fn)) !== undefined);
      if (!holder) this.refuse(`${place()}, which uses \`super\``, 'Call it as a method of a captured instance');
      this.emit(CaptureTag.member, Number(holder === owner));
      for (const part of [owner, keyOfMethod(holder, sourceOf(fn))]) this.write(part);
      return this.add(fn);
    }
    const writeVariables = this.begin(CaptureTag.function, subject, false);
    this.write(owner);
    this.add(fn, () => {
      writeVariables();
      this.writeProperties(fn, ownKeysOf(fn));
    });
  }

  private writeClass(subject: Subject, owner: Class): void {
    const source = subject.source.class;
    const privates = staticPrivates(owner);
    if (source?.hasStaticPrivateFields && !privates) {
      this.refuse(
        `the class ${subject.name}, which has static #private fields`,
        `Use ordinary fields, ${USE_OUR_LOADER}`,
      );
    }
    this.classes.add(owner);
    const writeVariables = this.begin(CaptureTag.class, subject, true);
    this.atoms.push(className(owner));
    for (const holder of [owner, owner.prototype]) this.write(Object.getPrototypeOf(holder));
    this.atoms.push(source?.computed.length ?? 0);
    for (const { method, isStatic, field } of source?.computed ?? []) {
      this.write(
        method ? (keyOfMethod(isStatic ? owner : owner.prototype, method) ?? '') : this.fieldKey(subject, field!),
      );
    }
    this.add(owner, () => {
      writeVariables();
      this.writeFields(privates?.names ?? [], privates?.values ?? []);
      for (const isStatic of [true, false]) {
        const { kept, sent } = splitMembers(owner, isStatic, source);
        this.writeFields([], kept);
        this.writeProperties(isStatic ? owner : owner.prototype, sent);
      }
    });
  }

  /** A field's key was computed when the class was defined, so only one that cannot have changed since will do. */
  private fieldKey(subject: Subject, expression: string): unknown {
    const key: unknown = /^Symbol\.\w+$/.test(expression)
      ? Reflect.get(Symbol, expression.slice('Symbol.'.length))
      : undefined;
    return (
      key ??
      this.refuse(
        `the class ${subject.name}, with the computed field [${expression}]`,
        'Set that field in the constructor',
      )
    );
  }

  /** Writes a function's code, and gives what writes its variables. */
  private begin(tag: number, subject: Subject, onlyCells: boolean): () => void {
    const slots = subject.source.free.flatMap((free) => {
      const binding = this.survey.bindingOf(subject, free.name);
      if (!binding) return [];
      let value = this.variables.valueOf(subject, free, binding);
      if (onlyCells && !(value instanceof Cell)) value = new Cell(binding, value);
      return [{ free, binding, value, isCell: value instanceof Cell }];
    });
    if (subject.script.origin === 'program') this.programTexts.add(subject.source.text);
    this.emit(tag, indexIn(this.codes, codeOf(subject, slots)));
    return () => {
      this.atoms.push(slots.length);
      for (const { free, binding, value } of slots) {
        this.step = { text: ` → ${free.name}`, user: subject } as VariableStep;
        const mayBeDead = binding.value === undefined && binding.scopes.length > 0;
        if (binding.value === UNINITIALIZED || (mayBeDead && isInDeadZone(subject, free.name))) {
          this.refuse('not initialized yet', 'Captured values are copied at once, so declare it before this call');
        }
        this.write(value);
      }
    };
  }
}

/** A function's properties but for those that it is born with. */
function ownKeysOf(fn: object): (string | symbol)[] {
  const prototype: unknown = Object.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  const isReplaced = Object(prototype) === prototype && !classOf(prototype as object) && !types.isGeneratorFunction(fn);
  return Reflect.ownKeys(fn).filter((key) =>
    key === 'prototype' ? isReplaced : !/^(length|name|arguments|caller)$/.test(String(key)),
  );
}
