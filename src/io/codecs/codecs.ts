import type { Rule } from '../check-options.js';
import { nameOf } from '../systems/paths.js';
import { bzip2 } from './bzip2.js';
import type { Codec } from './codec.js';
import { lz4, snappy } from './hadoop-blocks.js';
import { deflate, gzip } from './zlib.js';
import { zstd } from './zstd.js';

export const codecs: Codec[] = [gzip, deflate, zstd, snappy, lz4, bzip2];

export const compressionRule: Rule = ['none', ...codecs.filter((codec) => codec.compressor).map(({ name }) => name)];

export function codecNamed(name: string | undefined): Codec | undefined {
  return codecs.find((codec) => codec.name === name);
}

export function codecOfPath(path: string): Codec | undefined {
  const name = nameOf(path);
  const extension = name.slice(name.lastIndexOf('.')).toLowerCase();
  return codecs.find((codec) => codec.extensions.includes(extension));
}
