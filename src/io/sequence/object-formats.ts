// An object file is a SequenceFile with no keys. Each value is an array of records, as `packValue` packs and checksums it.
import { FormatError, ValueError } from '../../config/errors.js';
import { classOf, type ClassTable } from '../../data/classes.js';
import { packValue, unpackValue } from '../../data/values.js';
import { codecNamed, compressionRule } from '../codecs/codecs.js';
import { zstd } from '../codecs/zstd.js';
import { FileInput, OptionNeededError, type Reading } from '../file-input.js';
import { type Emit, type Encoder, FileOutput } from '../file-output.js';
import type { ObjectReadOptions, TextSaveOptions } from '../options.js';
import { readSequence } from './sequence-reader.js';
import { SequenceWriter } from './sequence-writer.js';
import { builtIns, type Writable } from './writables.js';

const VERSION = 1;
const CLASS_PREFIX = 'firesteel.Objects.v';
const BATCH_BYTES = 64 * 1024;
const MAX_BATCH_RECORDS = 2048;

function batchWritable(classes: ClassTable): Writable {
  return {
    className: `${CLASS_PREFIX}${VERSION}`,
    read(input) {
      const records = unpackValue(input.readBytes(input.end - input.at), classes);
      if (!Array.isArray(records)) throw new FormatError('there is no array of records.');
      return records;
    },
    write: (records: unknown[], output) => output.writeBytes(packValue(records, classes)),
  };
}

/** Classes by their own names, which are all that a file holds of them. */
function classesByName(classes: ObjectReadOptions['classes'] = []): ClassTable {
  const given = Array.isArray(classes) ? classes.map((each) => [each.name, each] as const) : Object.entries(classes);
  const prototypes = new Map(given.map(([name, { prototype }]) => [name, prototype]));
  return {
    nameOf(prototype) {
      const name = classOf(prototype)?.name;
      if (!name) return undefined;
      if (!prototypes.has(name)) prototypes.set(name, prototype);
      if (prototypes.get(name) === prototype) return name;
      throw new ValueError(`Two classes are named ${name}, and an object file tells classes apart by name.`);
    },
    prototypeOf(name) {
      const prototype = prototypes.get(name);
      if (prototype) return prototype;
      throw new OptionNeededError(`there is an instance of ${name}. Pass that class, as in { classes: [${name}] }.`);
    },
  };
}

export class ObjectInput<T = unknown> extends FileInput<T, ObjectReadOptions> {
  constructor(path: string, options: ObjectReadOptions = {}) {
    const test = (classes: unknown): boolean =>
      typeof classes === 'object' && classes !== null && Object.values(classes).every((each) => each?.prototype);
    super(path, options, { classes: { expected: 'an array or an object of classes', test } });
  }

  override async load(): Promise<void> {
    await zstd.load!();
  }

  protected override canSplit(): boolean {
    return true;
  }

  protected *readPiece(reading: Reading): Generator<T[]> {
    const batches = batchWritable(classesByName(this.options.classes));
    const pairs = readSequence(reading, undefined, ({ valueClass }) => {
      if (valueClass === batches.className) return [builtIns.Null, batches];
      throw new OptionNeededError(
        valueClass.startsWith(CLASS_PREFIX)
          ? `it is an object file of version ${valueClass.slice(CLASS_PREFIX.length)}, which needs a later Firesteel.`
          : `it is not one of Firesteel's object files: it holds ${valueClass}. Try sequenceFile.`,
      );
    });
    for (const some of pairs) for (const [, records] of some) yield records as T[];
  }
}

export class ObjectOutput extends FileOutput<unknown, TextSaveOptions> {
  constructor(path: string, options: TextSaveOptions = {}) {
    super(path, options, { compression: compressionRule });
  }

  protected async encoder(emit: Emit): Promise<Encoder<unknown>> {
    const { compression } = this.options;
    const compress = await codecNamed(compression)?.compressor?.();
    const batches = batchWritable(classesByName());
    const writer = new SequenceWriter(
      emit,
      builtIns.Null,
      batches,
      { compression, compressionType: 'record' },
      compress,
    );
    let count = 1;
    return {
      write(records) {
        for (let at = 0; at < records.length;) {
          const batch = records.slice(at, (at += count));
          const fitting = Math.ceil((batch.length * BATCH_BYTES) / writer.append(null, batch));
          count = Math.min(MAX_BATCH_RECORDS, count * 16, fitting);
        }
      },
      end: () => writer.end(),
    };
  }
}
