// A part is a signature with a version, frames of the batch codec, and the signature again to show that it is whole.
import { programClasses } from '../closure/program-classes.js';
import { FormatError, IOError } from '../config/errors.js';
import {
  BATCH_FORMAT_VERSION,
  decodeRecords,
  encodeFrames,
  FRAME_HEADER_BYTES,
  frameLength,
} from '../data/batch-codec.js';
import { ByteStream } from './binary/byte-stream.js';
import { FileInput, type Reading } from './file-input.js';
import { type Emit, type Encoder, FileOutput, partName } from './file-output.js';
import type { FormatJob } from './formats.js';
import { findFiles } from './listing.js';
import type { FileSplit } from './splits.js';
import { nameOf } from './systems/paths.js';
import { readFrom } from './systems/task-files.js';

const SIGNATURE = Buffer.from([...Buffer.from('FSCHECK'), BATCH_FORMAT_VERSION]);

export class CheckpointOutput extends FileOutput<unknown> {
  constructor(path: string) {
    super(path, { overwrite: true });
  }

  protected override isLasting(): boolean {
    return false;
  }

  protected encoder(emit: Emit): Encoder<unknown> {
    emit(SIGNATURE);
    return {
      write(records) {
        for (const frame of encodeFrames(records, programClasses)) emit(frame);
      },
      end: () => emit(SIGNATURE),
    };
  }
}

/** One split for each part, so that the partitions are those that were saved. */
export class CheckpointInput<T = unknown> extends FileInput<T> {
  constructor(
    path: string,
    readonly numPartitions: number,
  ) {
    super(path, {});
  }

  override async splits(job: FormatJob): Promise<FileSplit[]> {
    const files = new Map((await findFiles(this.path, job)).map((file) => [nameOf(file.path), file]));
    return Array.from({ length: this.numPartitions }, (_, partition) => {
      const file = files.get(partName(partition));
      if (!file) throw new IOError(`The checkpoint in ${this.path} lacks ${partName(partition)}.`);
      return { pieces: [{ file, start: 0, end: file.size }] };
    });
  }

  protected *readPiece({ file, task }: Reading): Generator<T[]> {
    const stream = new ByteStream(readFrom(file, 0, file.size, task), 0, file.size);
    const passSignature = (): void => {
      if (stream.take(SIGNATURE.length).equals(SIGNATURE)) return;
      throw new FormatError(
        `it is not a whole checkpoint of version ${BATCH_FORMAT_VERSION} (offset ${stream.position}).`,
      );
    };
    try {
      passSignature();
      while (stream.position < file.size - SIGNATURE.length) {
        stream.need(FRAME_HEADER_BYTES);
        const frame = Buffer.from(stream.take(frameLength(stream.buffer.subarray(stream.at))));
        yield decodeRecords(frame, programClasses) as T[];
      }
      passSignature();
    } finally {
      stream.close();
    }
  }
}
