import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { ArgumentError, IOError } from '../config/errors.js';
import { hashString } from '../data/keys.js';
import { driverFiles } from '../executor/shared/spark-files.js';
import { isLocal, nameOf, normalizePath, percentDecoded, shown } from '../io/systems/paths.js';
import { appendToFile } from '../storage/disk.js';
import type { Session } from './session.js';

/** Makes a file available to tasks under its base name. One on another file system is first copied to the driver. */
export function addFile(session: Session, source: string): void {
  const location = normalizePath(source);
  const isRemote = !isLocal(location);
  // Only a web address is escaped. In S3 and HDFS paths, `%`, `#` and `?` are parts of names.
  const name = location.startsWith('https:') ? percentDecoded(nameOf(location)) : nameOf(location);
  if (name !== basename(name) || /^\.{0,2}$/.test(name))
    throw new ArgumentError(`addFile needs the path of a file, not '${shown(source)}'.`);
  const path = isRemote ? session.driver.scratchPath(`${hashString(source) >>> 0}/${name}`) : location;
  if (driverFiles.get(name) === path) return;
  if (driverFiles.has(name))
    throw new ArgumentError(`Another file named '${name}' was already added. Tasks find files by name, so rename one.`);
  if (!isRemote && !statSync(path, { throwIfNoEntry: false })?.isFile())
    throw new IOError(`addFile found no file at ${path}.`);
  driverFiles.set(name, path);
  if (!isRemote) return;
  const fetched = (async (): Promise<void> => {
    const { streamFile } = await import('../io/whole-files.js');
    appendToFile(path, []);
    for await (const chunk of streamFile(source, session.config)) appendToFile(path, [chunk]);
  })();
  // The actions that were waiting for it fail. Later ones go on without the file.
  fetched.catch(() => driverFiles.delete(name)).finally(() => session.preparations.delete(fetched));
  session.preparations.add(fetched);
}
