import { crc32, deflateRawSync } from 'node:zlib';

const DEFLATE = 8;
const FORMAT_VERSION = 20;
const JANUARY_1980 = 0x21;

/** Little-endian fields, each given as its width in bytes and its value. */
function fields(...pairs: [2 | 4, number][]): Buffer {
  const bytes = Buffer.alloc(pairs.reduce((sum, [width]) => sum + width, 0));
  pairs.reduce((at, [width, value]) => bytes.writeUIntLE(value, at, width), 0);
  return bytes;
}

/** A ZIP archive, made one file at a time. Names are ASCII. */
// prettier-ignore
export async function* zip(files: { name: string; read(): Promise<Buffer> }[]): AsyncGenerator<Buffer> {
  const directory: Buffer[] = [];
  let offset = 0;
  for (const file of files) {
    const name = Buffer.from(file.name);
    const content = await file.read();
    const packed = deflateRawSync(content);
    const shared = fields(
      [2, FORMAT_VERSION], [2, 0], [2, DEFLATE], [2, 0], [2, JANUARY_1980],
      [4, crc32(content)], [4, packed.length], [4, content.length], [2, name.length], [2, 0],
    );
    const entry = Buffer.concat([fields([4, 0x04034b50]), shared, name, packed]);
    directory.push(fields([4, 0x02014b50], [2, FORMAT_VERSION]), shared, fields([2, 0], [2, 0], [2, 0], [4, 0], [4, offset]), name);
    offset += entry.length;
    yield entry;
  }
  const listing = Buffer.concat(directory);
  yield listing;
  yield fields([4, 0x06054b50], [2, 0], [2, 0], [2, files.length], [2, files.length], [4, listing.length], [4, offset], [2, 0]);
}
