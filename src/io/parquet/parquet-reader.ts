import type { FileMetaData, RowGroup, SchemaTree } from 'hyparquet';
import { parquetMetadata, parquetSchema } from 'hyparquet/src/metadata.js';
import { FiresteelError, FormatError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { fileSettings } from '../../config/settings/files.js';
import { checkBlockSize } from '../binary/limits.js';
import { OptionNeededError, type Reading } from '../file-input.js';
import type { ParquetReadOptions } from '../options.js';
import { rowMaker } from '../row-maker.js';
import { readSlice } from '../systems/task-files.js';
import { ColumnCursor } from './column-cursor.js';
import { converterOf } from './parquet-values.js';

const BATCH_ROWS = 1024;
const TAIL_BYTES = 64 * 1024;

/** Reads the next value of one node of the schema, from the columns under it. */
interface Assembler {
  cursors: ColumnCursor[];
  read(): unknown;
}

/** The rows of the row groups that start in a piece. */
export function* readParquet(reading: Reading, options: ParquetReadOptions): Generator<object[]> {
  let place = 'its footer';
  try {
    const metadata = readFooter(reading);
    const root = parquetSchema(metadata);
    const columns = options.columns?.map((name) => columnNamed(root, name)) ?? root.children;
    const makeRow = rowMaker(columns.map(({ element }) => element.name));
    for (const group of metadata.row_groups) {
      const start = startOf(group.columns[0].meta_data!);
      if (group.num_rows === 0n) continue;
      if (!(start > 0 && start < reading.file.size)) throw new Error('a row group lies outside the file');
      if (start < reading.start || start >= reading.end) continue;
      place = `the row group at offset ${start}`;
      const assemblers = columns.map((node) => assemble([root, node], 0, 0, opener(reading, group, options)));
      const values: unknown[] = [];
      for (let remaining = Number(group.num_rows); remaining > 0;) {
        const rows: object[] = [];
        for (; rows.length < BATCH_ROWS && remaining > 0; remaining--) {
          for (let index = 0; index < assemblers.length; index++) values[index] = assemblers[index].read();
          rows.push(makeRow(values));
        }
        yield rows;
      }
      if (assemblers.some(({ cursors }) => cursors.some((cursor) => cursor.hasMore()))) {
        throw new Error('a column has more values than there are rows');
      }
    }
  } catch (error) {
    if (error instanceof OptionNeededError) throw new OptionNeededError(`in ${place}, ${error.message}`);
    if (error instanceof FiresteelError && !(error instanceof FormatError)) throw error;
    throw new FormatError(`${place} cannot be read as Parquet (${messageOf(error).replace(/\.$/, '')}).`);
  }
}

function readFooter({ file, task }: Reading): FileMetaData {
  if (file.size === Infinity) throw new Error('the server does not tell the size of the file');
  let tail = readSlice(file, Math.max(0, file.size - TAIL_BYTES), file.size, task);
  if (tail.length < 12 || tail.toString('latin1', tail.length - 4) !== 'PAR1') {
    throw new Error(`'PAR1' is missing before offset ${file.size}: it is truncated, encrypted or another format`);
  }
  const length = tail.readUInt32LE(tail.length - 8) + 8;
  if (length > file.size) throw new Error(`the length at offset ${file.size - 8} is larger than the file`);
  checkBlockSize('its footer', length, task.config.get(fileSettings.maxBlockSize));
  if (length > tail.length) tail = readSlice(file, file.size - length, file.size, task);
  return parquetMetadata(new Uint8Array(tail.subarray(-length)).buffer, { geoparquet: false });
}

function columnNamed(root: SchemaTree, name: string): SchemaTree {
  const column = root.children.find(({ element }) => element.name === name);
  if (column) return column;
  const names = root.children.map(({ element }) => element.name);
  throw new OptionNeededError(`there is no column '${name}'. The option columns may have ${names.join(', ')}.`);
}

function startOf(chunk: { data_page_offset: bigint; dictionary_page_offset?: bigint }): number {
  const [data, dictionary] = [Number(chunk.data_page_offset), Number(chunk.dictionary_page_offset ?? 0)];
  return dictionary > 0 && dictionary < data ? dictionary : data;
}

type Opener = (schemaPath: SchemaTree[]) => ColumnCursor;

function opener({ file, task }: Reading, group: RowGroup, options: ParquetReadOptions): Opener {
  const limit = task.config.get(fileSettings.maxBlockSize);
  const chunks = new Map(group.columns.map(({ meta_data }) => [meta_data!.path_in_schema.join('\0'), meta_data!]));
  return (schemaPath) => {
    const { path, element } = schemaPath.at(-1)!;
    const name = `the column ${path.join('.')}`;
    const chunk = chunks.get(path.join('\0'));
    if (!chunk) throw new Error(`${name} is missing`);
    const start = startOf(chunk);
    const length = Number(chunk.total_compressed_size);
    if (!(start > 0 && length >= 0 && start + length <= file.size)) throw new Error(`${name} lies outside the file`);
    checkBlockSize(`${name} at offset ${start}`, length, limit);
    task.addBytes(length);
    const bytes = readSlice(file, start, start + length, task);
    return new ColumnCursor(bytes, chunk, schemaPath, converterOf(element, options), limit);
  };
}

/**
 * Dremel's record assembly. `definition` and `repetition` are the parent's levels. hyparquet's own assembly is not
 * used: it holds a whole row group as objects, and turns the keys of a map into strings.
 */
function assemble(path: SchemaTree[], definition: number, repetition: number, open: Opener, unwrap = false): Assembler {
  const node = path.at(-1)!;
  const kind = node.element.repetition_type;
  if (kind !== 'REQUIRED') definition++;
  if (kind === 'REPEATED') repetition++;
  const present = assemblePresent(path, definition, repetition, open, unwrap);
  if (kind === 'REQUIRED' || (kind === 'OPTIONAL' && node.children.length === 0)) return present;
  const { cursors, read } = present;
  const [first] = cursors;
  const isAbsent = (): boolean => {
    if (first.definition() >= definition) return false;
    for (const cursor of cursors) cursor.next();
    return true;
  };
  if (kind !== 'REPEATED') return { cursors, read: () => (isAbsent() ? null : read()) };
  return {
    cursors,
    read() {
      if (isAbsent()) return [];
      const items = [read()];
      while (first.repetition() === repetition) items.push(read());
      return items;
    },
  };
}

/** `unwrap` gives a group's only field in its place. */
function assemblePresent(
  path: SchemaTree[],
  definition: number,
  repetition: number,
  open: Opener,
  unwrap: boolean,
): Assembler {
  const { element, children } = path.at(-1)!;
  if (children.length === 0) {
    const cursor = open(path);
    return { cursors: [cursor], read: () => cursor.next() };
  }
  const annotation = element.logical_type?.type ?? element.converted_type;
  const repeated =
    children.length === 1 && children[0].element.repetition_type === 'REPEATED' ? children[0] : undefined;
  if (repeated && annotation === 'LIST') {
    // In the older form of a list, the repeated group is itself the element.
    const isOldForm = ['array', `${element.name}_tuple`].includes(repeated.element.name);
    return assemble([...path, repeated], definition, repetition, open, repeated.children.length === 1 && !isOldForm);
  }
  if (repeated?.children.length === 2 && annotation?.startsWith('MAP')) {
    const { cursors, read } = assemble([...path, repeated], definition, repetition, open);
    return { cursors, read: () => new Map((read() as object[]).map((entry) => Object.values(entry) as [0, 0])) };
  }
  const fields = children.map((child) => assemble([...path, child], definition, repetition, open));
  if (unwrap) return fields[0];
  const makeStruct = rowMaker(children.map((child) => child.element.name));
  return {
    cursors: fields.flatMap((field) => field.cursors),
    read: () => makeStruct(fields.map((field) => field.read())),
  };
}
