import * as errors from '../config/errors.js';
import { messageOf } from '../config/message-of.js';

/** An error as it crosses to another thread or process. Only our own errors have a `code`. */
export interface WireError {
  name: string;
  message: string;
  stack?: string;
  code?: string;
}

export function toWire(thrown: unknown): WireError {
  if (!(thrown instanceof Error)) return { name: 'Error', message: messageOf(thrown) };
  const code = thrown instanceof errors.FiresteelError ? thrown.code : undefined;
  return { name: thrown.name, message: messageOf(thrown), stack: thrown.stack, code };
}

export function fromWire({ name, message, stack, code }: WireError, options?: ErrorOptions): Error {
  const ours = code && Object.values(errors).find((ErrorClass) => new ErrorClass('').code === code);
  const error = ours ? new ours(message, options) : Object.assign(new Error(message, options), { name });
  if (stack) error.stack = stack;
  return error;
}
