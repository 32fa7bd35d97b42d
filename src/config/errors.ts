/** The base of every error that Firesteel raises. Tell errors apart by `code`, which is stable, not by message. */
export class FiresteelError extends Error {
  readonly code: string = 'FIRESTEEL';

  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name.replace(/^_|\d+$/g, ''); // The bundler decorates some class names.
  }
}

/** A method was given an argument that it cannot use. */
export class ArgumentError extends FiresteelError {
  override readonly code = 'BAD_ARGUMENT';
}

/** A setting or the master URL has a bad value. */
export class ConfigError extends FiresteelError {
  override readonly code = 'BAD_CONFIG';
}

/** Something was used at a time or place where it cannot be: a stopped context, a destroyed broadcast. */
export class StateError extends FiresteelError {
  override readonly code = 'BAD_STATE';
}

/** A function uses a variable that cannot travel to an executor. */
export class CaptureError extends FiresteelError {
  override readonly code = 'BAD_CAPTURE';
}

/** A record, key or result cannot travel, is not a pair, or has no order. */
export class ValueError extends FiresteelError {
  override readonly code = 'BAD_VALUE';
}

/** An action that needs a record ran on an empty RDD. */
export class EmptyRDDError extends FiresteelError {
  override readonly code = 'EMPTY_RDD';
}

/** A result, group, record or line is past a stated limit. */
export class LimitError extends FiresteelError {
  override readonly code = 'LIMIT_EXCEEDED';
}

/** A file or store cannot be listed, read or written. */
export class IOError extends FiresteelError {
  override readonly code = 'IO_FAILED';
}

/** Bytes do not hold what their format promises. */
export class FormatError extends FiresteelError {
  override readonly code = 'BAD_FORMAT';
}

/** The program's own code threw in a task. `cause` is what it threw. */
export class TaskError extends FiresteelError {
  override readonly code = 'TASK_FAILED';
}

/** The job was cancelled. */
export class CancelledError extends FiresteelError {
  override readonly code = 'CANCELLED';
}

/** Executors, the network or the tracker failed in a way that retries did not mend. */
export class ClusterError extends FiresteelError {
  override readonly code = 'CLUSTER_FAILED';
}

/** Data came out differently when it was computed again, and the first outcome had already been used. */
export class NondeterminismError extends FiresteelError {
  override readonly code = 'NOT_DETERMINISTIC';
}
