import { FileInput, type Reading } from '../file-input.js';
import type { TextReadOptions } from '../options.js';
import { encodingRule } from './encoding.js';
import { TextPiece } from './text-piece.js';

/** The lines of text files. */
export class TextInput extends FileInput<string, TextReadOptions> {
  constructor(path: string, options: TextReadOptions = {}) {
    super(path, options, { encoding: encodingRule });
  }

  protected readPiece(reading: Reading): Iterable<string[]> {
    return new TextPiece(reading, this.options.encoding).lines();
  }
}
