export interface Codec { extension: string; decompress(chunks: Iterable<Buffer>): Iterable<Buffer> }
export function codecOfPath(_path: string): Codec | undefined {
  return undefined;
}
