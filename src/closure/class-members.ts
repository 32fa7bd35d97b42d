import { type Class, classOf, isNative, privateAccessOf, sourceOf } from '../data/classes.js';
import type { ClassSource } from './class-source.js';
import { valueIn } from './inspector.js';
import { hasClassName } from './program-classes.js';
import type { Subject, Survey } from './survey.js';

type Key = string | symbol;

/** Whether a function's identity must last: it is a class, or a constructor in the old style. */
export function isClass({ fn, source, script }: Subject): boolean {
  if (source.class || hasClassName(fn)) return true;
  const prototype: unknown = Object.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  if (Object(prototype) !== prototype || classOf(prototype as object) !== fn) return false;
  return (
    Reflect.ownKeys(prototype as object).length > 1 ||
    (script.origin !== 'package' &&
      source.usesOwnThis &&
      /\bthis\.[\w$]+\s*=[^=]|\.(call|apply)\(this\b/.test(source.text))
  );
}

function functionsAt(holder: object, key: Key): unknown[] {
  const { value, get, set } = Object.getOwnPropertyDescriptor(holder, key)!;
  return get || set ? [get, set].filter(Boolean) : [value];
}

const hasText = (value: unknown, text?: string): boolean => typeof value === 'function' && sourceOf(value) === text;

/** The key under which a class or its prototype has the method with this text. */
export function keyOfMethod(holder: object, text: string): Key | undefined {
  return Reflect.ownKeys(holder).find((key) => functionsAt(holder, key).some((value) => hasText(value, text)));
}

/** Splits the keys of a class, or of its prototype, into what its source gives and what was set afterwards. */
export function splitMembers(owner: Class, isStatic: boolean, source?: ClassSource): { kept: Key[]; sent: Key[] } {
  const holder = isStatic ? owner : owner.prototype;
  const isFromSource = (key: Key): boolean => {
    if (isStatic ? /^(length|prototype|arguments|caller)$/.test(String(key)) : key === 'constructor') return true;
    const methods =
      source?.methods.filter((method) => method.isStatic === isStatic && (method.key ?? key) === key) ?? [];
    return functionsAt(holder, key).every((value) => methods.some(({ text }) => hasText(value, text)));
  };
  const keys = Reflect.ownKeys(holder);
  const kept = keys.filter(isFromSource);
  return { kept, sent: keys.filter((key) => !kept.includes(key)) };
}

/** The class in whose body a function was written, sought through `receivers` and the function's scopes. */
export function enclosingClass(subject: Subject, receivers: unknown[], survey: Survey): Class | undefined {
  const text = sourceOf(subject.fn);
  const encloses = (value: unknown): value is Class =>
    typeof value === 'function' &&
    value !== subject.fn &&
    !isNative(value) &&
    /^class\b/.test(sourceOf(value)) &&
    sourceOf(value).includes(text);
  const found = new Set<Class>();
  for (const receiver of receivers) {
    for (let at = receiver; Object(at) === at; at = Object.getPrototypeOf(at)) {
      const owner = typeof at === 'function' ? at : classOf(at as object);
      if (encloses(owner) && isAround(survey.subjectOf(owner), subject)) return owner;
    }
  }
  for (const value of subject.scopes.flatMap((scope) =>
    Object.keys(scope.object).map((name) => valueIn(scope, name)),
  )) {
    if (encloses(value) && isAround(survey.subjectOf(value), subject)) found.add(value);
  }
  return found.size === 1 ? [...found][0] : undefined;
}

function isAround(outer: Subject, inner: Subject): boolean {
  return outer.offset <= inner.offset && inner.offset < outer.offset + outer.source.end - outer.source.start;
}

/** Whether code may run a method of a class that it never names: it has the method's name, or need not. */
export function mayCallMethodOf(owner: Class, texts: string[]): boolean {
  const isCalled = (key: Key): boolean =>
    typeof key === 'symbol' || /^(toString|toJSON|valueOf)$/.test(key) || texts.some((text) => text.includes(key));
  return texts.length > 0 && Reflect.ownKeys(owner.prototype).some(isCalled);
}

export function staticPrivates(owner: Class): { names: string[]; values: unknown[] } | undefined {
  const access = privateAccessOf(owner);
  return access && { names: access.staticFields, values: access.readStatic() };
}
