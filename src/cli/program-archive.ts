import { mkdirSync, readFileSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { FormatError, LimitError } from '../config/errors.js';
import { log } from '../config/log.js';
import { entryPath, version } from '../config/package.js';

const FORMAT = 1;
const MAX_BYTES = 2 ** 30;

export const ARCHIVE_NAME = 'program.fsar';

/** What `submit` sends to the pods. Paths are relative to a pod's working directory, with `/` between their parts. */
export interface ProgramContents {
  /** Without one, the driver serves a shell. */
  main?: string;
  files: { path: string; bytes: Buffer; executable: boolean }[];
  links: { path: string; target: string }[];
}

interface Header extends Omit<ProgramContents, 'files'> {
  format: number;
  version: string;
  files: { path: string; size: number; executable: boolean }[];
}

export function isProgramArchive(fileName: string): boolean {
  return fileName.endsWith('.fsar');
}

/** An archive is a line of JSON and then the files' bytes in its order, all compressed with Brotli. */
export function packProgram({ main, files, links }: ProgramContents): Buffer {
  const listed = files.map(({ bytes, ...file }) => ({ ...file, size: bytes.length }));
  const header: Header = { format: FORMAT, version, main, files: listed, links };
  const parts = [Buffer.from(`${JSON.stringify(header)}\n`), ...files.map((file) => file.bytes)];
  if (parts.reduce((sum, part) => sum + part.length, 0) > MAX_BYTES) {
    throw new LimitError('The program and its files pass 1 GiB. Put data in shared storage, and give its URL.');
  }
  const params = { [constants.BROTLI_PARAM_QUALITY]: 5, [constants.BROTLI_PARAM_LGWIN]: 24 };
  return brotliCompressSync(Buffer.concat(parts), { params });
}

function open(archiveFile: string): { header: Header; body: Buffer } {
  const compressed = readFileSync(archiveFile);
  try {
    const bytes = brotliDecompressSync(compressed, { maxOutputLength: MAX_BYTES });
    const end = bytes.indexOf('\n');
    return { header: JSON.parse(bytes.toString('utf8', 0, end)) as Header, body: bytes.subarray(end + 1) };
  } catch {
    throw new FormatError(`${archiveFile} is damaged, or was not made by firesteel submit. Submit the program again.`);
  }
}

/** Writes an archive's files under `workDir`, and gives the path of the program to run. */
export function unpackProgram(archiveFile: string, workDir: string): string {
  const { header, body } = open(archiveFile);
  const versions = `submitted with Firesteel ${header.version}, and this image has Firesteel ${version}`;
  if (header.format !== FORMAT) throw new FormatError(`The program cannot be read: it was ${versions}.`);
  if (header.version !== version) log.warn(`The program was ${versions}, which is what runs.`);

  function inside(path: string): string {
    const full = resolve(workDir, path);
    if (!full.startsWith(resolve(workDir) + sep)) throw new FormatError(`${archiveFile} has a bad path: ${path}`);
    return full;
  }
  function vacate(path: string): string {
    const full = inside(path);
    mkdirSync(dirname(full), { recursive: true });
    rmSync(full, { force: true, recursive: true });
    return full;
  }

  let offset = 0;
  for (const { path, size, executable } of header.files) {
    writeFileSync(vacate(path), body.subarray(offset, (offset += size)), { mode: executable ? 0o755 : 0o644 });
    // `textFile` takes a file whose time differs between driver and executor for one that changed.
    utimesSync(inside(path), 0, 0);
  }
  for (const { path, target } of header.links)
    symlinkSync(relative(dirname(inside(path)), inside(target)), vacate(path));
  return header.main === undefined ? entryPath('shell-server') : inside(header.main);
}
