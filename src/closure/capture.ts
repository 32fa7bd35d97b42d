import { createHash, hash } from 'node:crypto';
import { CaptureError } from '../config/errors.js';
import { log } from '../config/log.js';
import { type Class, classOf, type ClassTable } from '../data/classes.js';
import type { FlatValue } from '../data/values-format.js';
import { CaptureWriter } from './capture-writer.js';
import { mayCallMethodOf } from './class-members.js';
import { WithClasses } from './object-writer.js';
import type { Payload } from './payload.js';
import { className, classNamed, hasClassName, programClasses } from './program-classes.js';
import { isSurelyShared, Survey, whereIs } from './survey.js';
import { Cell, Lessons } from './variables.js';

export { type Payload, travelsAs } from './payload.js';

export interface Capture {
  payload: Payload;
  /** The objects met that have a `travelsAs` method. */
  handles: object[];
  /** The classes met, by their name in `programClasses`. */
  classes: Map<string, Capture>;
}

/** A pass that had nothing left to learn. */
interface Walk {
  writer: CaptureWriter;
  flat: FlatValue;
  digest?: string;
}

const LARGE_BYTES = 1 << 20;
/** The table of classes is weak, and results may come back as long as a capture is held. */
const pinned = new WeakMap<Capture, Class[]>();

/**
 * Copies a value, with every function in it and every variable that those use, or throws a CaptureError.
 * `recordClasses` names the classes of the records that it will be given: their methods use variables too.
 */
export function capture(value: unknown, what: string, recordClasses: Iterable<string> = []): Capture {
  const result = new Capturer(what).capture(
    value,
    [...recordClasses].flatMap((name) => classNamed(name) ?? []),
  );
  if (result.payload.size > LARGE_BYTES) {
    log.warnOnce(
      `More than 1 MiB is captured by ${what}, and each task gets its own copy. ` +
        'Send large data once with sc.broadcast().',
    );
  }
  return result;
}

/** A table for encoding data on the driver, which captures each class that it is asked to name. */
export function recordClasses(): { table: ClassTable; classes: Map<string, Capture> } {
  const classes = new Map<string, Capture>();
  const nameOf = (prototype: object): string | undefined => {
    const name = programClasses.nameOf(prototype);
    if (name === undefined || classes.has(name) || !hasClassName(classOf(prototype)!)) return name;
    for (const entry of new Capturer(`the class ${name}`).capture(classOf(prototype)).classes) classes.set(...entry);
    return name;
  };
  return { table: { nameOf, prototypeOf: programClasses.prototypeOf }, classes };
}

class Capturer {
  private readonly survey = new Survey();
  private readonly classWalks = new Map<Class, Walk>();
  private readonly classCaptures = new Map<Class, Capture>();
  private readonly verdicts = new Map<object, boolean>();
  private readonly handles = new Map<object, Capture | undefined>();

  constructor(private readonly what: string) {}

  capture(value: unknown, recordClasses: Class[] = []): Capture {
    const lessons = new Lessons();
    let called: Class[] = [];
    for (;;) {
      const walk = this.walk(called.length > 0 ? new WithClasses(value, called) : value, lessons);
      const more = recordClasses.filter(
        (owner) => !walk.writer.classes.has(owner) && mayCallMethodOf(owner, [...walk.writer.programTexts]),
      );
      called = [...called, ...more];
      if (more.length > 0) continue;
      // What a class reaches must be laid out here as it is in the class's own capture, so that they can share it.
      const known = lessons.whole.size + lessons.shared.size;
      for (const owner of walk.writer.classes) {
        for (const object of this.classWalk(owner).writer.numbers.keys()) {
          if (!(object instanceof Cell)) lessons.whole.add(object);
          else if (object.value === object.binding.value) lessons.shared.add(object.binding);
        }
      }
      if (known < lessons.whole.size + lessons.shared.size) continue;
      this.checkAssignments(walk);
      return this.assemble(walk, false);
    }
  }

  private walk(value: unknown, lessons: Lessons): Walk {
    for (;;) {
      const writer = new CaptureWriter(this.survey, lessons, this.what);
      const flat = writer.flatten(value);
      if (!writer.variables.learn(writer.numbers) && !writer.mustRepeat) return { writer, flat };
    }
  }

  private classWalk(owner: Class): Walk {
    if (!this.classWalks.has(owner)) this.classWalks.set(owner, this.walk(owner, new Lessons(this.travelsWhole)));
    return this.classWalks.get(owner)!;
  }

  private readonly travelsWhole = (object: object): boolean => {
    if (!this.verdicts.has(object)) {
      try {
        this.verdicts.set(object, Boolean(this.walk(object, new Lessons())));
      } catch (error) {
        if (!(error instanceof CaptureError)) throw error;
        this.verdicts.set(object, false);
      }
    }
    return this.verdicts.get(object)!;
  };

  private checkAssignments({ writer }: Walk): void {
    for (const [binding, subject] of writer.variables.written) {
      const place = `the function at ${whereIs(subject)} assigns to the captured variable \`${binding.name}\``;
      if (!isSurelyShared(binding)) {
        throw new CaptureError(
          `Cannot send ${this.what} to the executors: ${place}, and it cannot be told whether the other functions ` +
            'that use it share it. Keep it in a field of an object, or run the program with `firesteel submit`.',
        );
      }
      if (subject.script.origin !== 'program') continue;
      log.warnOnce(
        `T${place.slice(1)}. Each task changes only its own copy, and the driver never sees it. ` +
          'To count or sum across tasks, use an accumulator, such as sc.longAccumulator().',
      );
    }
  }

  private assemble({ writer, flat }: Walk, onlyClass: boolean, result = {} as Capture): Capture {
    const nested = [...writer.handles].map(([handle, value]) => this.captureHandle(handle, value));
    const handles = nested.map(({ payload }) => payload);
    const { codes, modules } = writer;
    const classes = [...writer.classes].map((owner) => {
      const own = this.classWalk(owner);
      const members = Array.from(own.writer.numbers.keys(), (object) => writer.numbers.get(object) ?? -1);
      return { name: className(owner), digest: (own.digest ??= digestOf(own)), members };
    });
    const sources = [...codes.map(({ text }) => text), ...handles.map(({ shape }) => shape)];
    // A library function's name stands for its source.
    const shape = hash('sha1', [...sources, ...writer.libraryFunctions].join('\0'), 'base64url');
    let size = flat.tags.length + sources.reduce((sum, text) => sum + text.length, 0);
    for (const atom of flat.atoms) size += typeof atom === 'number' ? 4 : atom.length;
    for (const payload of handles) size += payload.size;

    result.payload = { shape, size, ...flat, codes, modules, handles, classes, onlyClass };
    result.handles = [...new Set([...writer.handles.keys(), ...nested.flatMap((each) => each.handles)])];
    result.classes = new Map(nested.flatMap((each) => [...each.classes]));
    for (const owner of writer.classes) result.classes.set(className(owner), this.captureClass(owner));
    pinned.set(result, [...writer.classes]);
    return result;
  }

  private captureClass(owner: Class): Capture {
    let result = this.classCaptures.get(owner);
    if (result) return result;
    // Listed before it is filled in, since a class's capture holds the class itself.
    this.classCaptures.set(owner, (result = {} as Capture));
    return this.assemble(this.classWalk(owner), true, result);
  }

  private captureHandle(handle: object, value: unknown): Capture {
    if (!this.handles.has(handle)) {
      this.handles.set(handle, undefined);
      this.handles.set(handle, this.capture(value));
    }
    const result = this.handles.get(handle);
    if (result) return result;
    throw new CaptureError(`Cannot send ${this.what} to the executors: it uses a shared variable that holds itself.`);
  }
}

function digestOf({ writer, flat }: Walk): string {
  const digest = createHash('sha1').update(flat.tags);
  digest.update(
    JSON.stringify([
      writer.codes.map(({ id }) => id),
      flat.atoms.map((atom) => (atom instanceof Uint8Array ? atom.length : `${atom}`)),
    ]),
  );
  for (const atom of flat.atoms) if (atom instanceof Uint8Array) digest.update(atom);
  return digest.digest('base64url');
}
