import type { Capture, Payload } from '../closure/capture.js';

/** What must go along with a function or with data: the classes and the shared variables that it mentions. */
export type Baggage = Pick<Capture, 'classes' | 'handles'>;

type Attachment = Baggage & { payload?: Payload };

const attachments = new WeakMap<object, { key: string; get(): Attachment }>();

/** Says what must be sent with any function that uses a shared variable. Executors find its payload under `key`. */
export function attach(sharedVariable: object, key: string, get: () => Attachment): void {
  attachments.set(sharedVariable, { key, get });
}

/** Follows baggage to its end: classes mention shared variables, which mention classes. */
export function unpackBaggage(roots: Baggage[]): { classes: Map<string, Capture>; attached: Record<string, Payload> } {
  const classes = new Map<string, Capture>();
  const attached: Record<string, Payload> = {};
  const reached = new Set<Baggage>(roots);
  for (const baggage of reached) {
    for (const [name, definition] of baggage.classes) {
      if (classes.has(name)) continue;
      classes.set(name, definition);
      reached.add(definition);
    }
    for (const handle of baggage.handles) {
      const { key, get } = attachments.get(handle)!;
      const attachment = get();
      if (attachment.payload) attached[key] = attachment.payload;
      reached.add(attachment);
    }
  }
  return { classes, attached };
}
