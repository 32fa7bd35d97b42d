/** What an input gave. It has no field when the input only declared something. */
export interface Outcome {
  text?: string;
  /** A table, when the result is rows. */
  html?: string;
  error?: string;
}

export interface Completion {
  /** The end of the input that a match replaces. */
  prefix: string;
  matches: string[];
}

export interface Progress {
  done: number;
  total: number;
}

/** An evaluator with `sc`, here or in a driver pod. The shell and the notebook kernel are two faces on it. */
export interface Session {
  /** Such as `master local[*], UI at http://…`. */
  describe(): Promise<string>;
  /** One input at a time. A failure of the input is an outcome; a rejection means that the session is gone. */
  evaluate(source: string): Promise<Outcome>;
  complete(source: string): Promise<Completion>;
  /** The tasks of the jobs that the latest input started. */
  progress(): Promise<Progress>;
  /** Cancels the running input and its jobs. */
  interrupt(): void;
  close(): Promise<void>;
}

/** How results are to be shown. */
export interface Display {
  colors?: boolean;
  tables?: boolean;
}

/** A call to a pod's session, as a line of JSON on its stdin. */
export interface Call {
  id: number;
  method: keyof Session;
  source?: string;
}

/** A pod answers on stdout, among what the program prints: this, then `{ id, result }` as JSON, then a line break. */
export const ANSWER_MARK = '\x1efiresteel-answer ';
