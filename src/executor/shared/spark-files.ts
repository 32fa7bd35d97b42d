import { ArgumentError } from '../../config/errors.js';
import { running } from './running-task.js';

/** The driver's own copies of added files, by name. */
export const driverFiles = new Map<string, string>();

/** Finds the files that were given to `sc.addFile`. */
export class SparkFiles {
  /** The local path of an added file, from its base name. It works in tasks and on the driver. */
  static get(name: string): string {
    const { task } = running;
    const names = task?.spec.files ?? [...driverFiles.keys()];
    if (names.includes(name)) return task ? task.call('file', name) : driverFiles.get(name)!;
    throw new ArgumentError(
      `No file named '${name}' was added with sc.addFile. The added files are: ${names.join(', ') || 'none'}.`,
    );
  }
}
