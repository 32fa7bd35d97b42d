import type { Capture, Payload } from '../closure/capture.js';

/** What must go along with a function or with data: the classes and the shared variables that it mentions. */
export type Baggage = Pick<Capture, 'classes' | 'handles'>;

interface Attachment extends Baggage {
  /** Executors find `payload` under this key, which the shared variable's handle names. */
  key: string;
  payload?: Payload;
}

const attachments = new WeakMap<object, Attachment>();

/** Says what must be sent with any function that uses this shared variable. */
export function attach(sharedVariable: object, attachment: Attachment): void {
  attachments.set(sharedVariable, attachment);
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
      const attachment = attachments.get(handle);
      if (attachment?.payload) attached[attachment.key] = attachment.payload;
      if (attachment) reached.add(attachment);
    }
  }
  return { classes, attached };
}
