import { createHash } from 'node:crypto';
import type { ListObjectsV2Output, S3 } from '@aws-sdk/client-s3';
import type { Config } from '../../config/config.js';
import type { IOError } from '../../config/errors.js';
import { log } from '../../config/log.js';
import { messageOf } from '../../config/message-of.js';
import { fileSettings } from '../../config/settings/files.js';
import { inParallel } from '../in-parallel.js';
import { changedError, type FileStatus, type RemoteFileSystem, type StagedFile } from './file-system.js';
import { parseRemote } from './paths.js';
import { remoteFailure, resuming } from './retry.js';
import { createS3Client } from './s3-client.js';

/** An upload has at most 10,000 parts, so their size doubles this often. */
const PARTS_OF_ONE_SIZE = 1000;

const keyOf = (path: string): string => parseRemote(path).rest;
const prefixOf = (path: string): string => keyOf(path) && `${keyOf(path)}/`;
const md5 = (bytes: Uint8Array): string => createHash('md5').update(bytes).digest('base64');
const httpStatusOf = (error: unknown): number | undefined =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

function failure(verb: string, path: string, error: unknown): IOError {
  const status = httpStatusOf(error);
  if (status === undefined) return remoteFailure(verb, path, error);
  // The answer to HEAD has no body, and so no name or message.
  const { name, message } = error as Error;
  const told = name === 'Unknown' || name === String(status) ? '' : `${name}: ${message} `;
  return remoteFailure(verb, path, `${status === 403 ? 'access is denied. ' : ''}${told}(HTTP ${status})`);
}

async function attempt<T>(verb: string, path: string, request: Promise<T>): Promise<T> {
  try {
    return await request;
  } catch (error) {
    throw failure(verb, path, error);
  }
}

/** One bucket. A directory is a prefix that some key has. */
export class S3FileSystem implements RemoteFileSystem {
  private readonly client: S3;
  private readonly Bucket: string;

  constructor(
    private readonly root: string,
    private readonly config: Config,
  ) {
    this.client = createS3Client(config);
    this.Bucket = parseRemote(root).authority;
  }

  async stat(path: string): Promise<FileStatus | undefined> {
    const { Bucket } = this;
    const Key = keyOf(path);
    let denial: unknown;
    try {
      const head = Key ? await this.client.headObject({ Bucket, Key }) : undefined;
      if (head) return { path, size: head.ContentLength!, isDirectory: false, version: head.ETag! };
    } catch (error) {
      // A policy for `dir/*` denies the key `dir`.
      if (httpStatusOf(error) === 403) denial = error;
      else if (httpStatusOf(error) !== 404) throw failure('read', path, error);
    }
    const page = await attempt('read', path, this.client.listObjectsV2({ Bucket, Prefix: prefixOf(path), MaxKeys: 1 }));
    if (page.Contents?.length || !Key) return { path, size: 0, isDirectory: true, version: '' };
    if (denial) throw failure('read', path, denial);
    return undefined;
  }

  async list(directory: string): Promise<FileStatus[]> {
    const entries: FileStatus[] = [];
    for await (const { Contents = [], CommonPrefixes = [] } of this.pages(directory, '/')) {
      for (const { Key, Size, ETag } of Contents) {
        if (Key !== prefixOf(directory)) {
          entries.push({ path: `${this.root}/${Key}`, size: Size!, isDirectory: false, version: ETag! });
        }
      }
      for (const { Prefix } of CommonPrefixes) {
        entries.push({ path: `${this.root}/${Prefix!.slice(0, -1)}`, size: 0, isDirectory: true, version: '' });
      }
    }
    return entries;
  }

  read({ path, version }: FileStatus, start: number, end: number): AsyncIterable<Uint8Array> {
    return resuming(path, [start, end], this.config, async (from) => {
      const request = { Bucket: this.Bucket, Key: keyOf(path), Range: `bytes=${from}-${end - 1}`, IfMatch: version };
      const { Body } = await this.client.getObject(request).catch((error) => {
        throw [404, 412, 416].includes(httpStatusOf(error)!) ? changedError(path) : failure('read', path, error);
      });
      return Body as AsyncIterable<Uint8Array>;
    });
  }

  async write(path: string, Body: Uint8Array): Promise<void> {
    const request = { Bucket: this.Bucket, Key: keyOf(path), Body, ContentMD5: md5(Body) };
    await attempt('write', path, this.client.putObject(request));
  }

  async remove(path: string): Promise<void> {
    const { Bucket } = this;
    for await (const { Contents = [] } of this.pages(path)) {
      await inParallel(Contents, ({ Key }) => attempt('remove', path, this.client.deleteObject({ Bucket, Key })));
    }
    await attempt('remove', path, this.client.deleteObject({ Bucket, Key: keyOf(path) }));
  }

  async stage(file: StagedFile, content: AsyncIterable<Uint8Array>): Promise<StagedFile> {
    const object = { Bucket: this.Bucket, Key: keyOf(file.target) };
    const { UploadId } = await attempt('write', file.target, this.client.createMultipartUpload(object));
    try {
      const tags: string[] = [];
      for await (const Body of this.parts(content)) {
        const part = { ...object, UploadId, PartNumber: tags.length + 1, Body, ContentMD5: md5(Body) };
        tags.push((await this.client.uploadPart(part)).ETag!);
      }
      return { ...file, upload: { id: UploadId!, tags } };
    } catch (error) {
      await this.client.abortMultipartUpload({ ...object, UploadId }).catch(() => {}); // The driver tries again.
      throw failure('write', file.target, error);
    }
  }

  async publish({ target, upload }: StagedFile): Promise<void> {
    const Parts = upload!.tags.map((ETag, index) => ({ ETag, PartNumber: index + 1 }));
    const request = { Bucket: this.Bucket, Key: keyOf(target), UploadId: upload!.id, MultipartUpload: { Parts } };
    await attempt('write', target, this.client.completeMultipartUpload(request));
  }

  async dropUploads(directory: string): Promise<void> {
    const { Bucket } = this;
    const Prefix = `${prefixOf(directory)}part-`;
    try {
      for (let marker = {}, more = true; more;) {
        const page = await this.client.listMultipartUploads({ Bucket, Prefix, ...marker });
        await inParallel(page.Uploads ?? [], async ({ Key, UploadId }) => {
          await this.client.abortMultipartUpload({ Bucket, Key, UploadId }).catch((error) => {
            if (httpStatusOf(error) !== 404) throw error;
          });
        });
        marker = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
        more = page.IsTruncated ?? false;
      }
    } catch (error) {
      // Nobody can read them, so they cost only storage.
      log.warnOnce(`Unfinished uploads may be left under ${directory}: ${messageOf(error)}`);
    }
  }

  private async *pages(directory: string, Delimiter?: string): AsyncGenerator<ListObjectsV2Output> {
    let ContinuationToken: string | undefined;
    do {
      const request = { Bucket: this.Bucket, Prefix: prefixOf(directory), Delimiter, ContinuationToken };
      const page = await attempt('list', directory, this.client.listObjectsV2(request));
      yield page;
      ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (ContinuationToken);
  }

  /** At least one part, even for an empty file. Some servers want all but the last to be of one size. */
  private async *parts(content: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
    let size = this.config.get(fileSettings.s3PartSize);
    let held: Uint8Array[] = [];
    let length = 0;
    let count = 0;
    for await (const chunk of content) {
      held.push(chunk);
      for (length += chunk.length; length >= size;) {
        const joined = Buffer.concat(held);
        yield joined.subarray(0, size);
        held = [joined.subarray(size)];
        length -= size;
        if (++count % PARTS_OF_ONE_SIZE === 0) size = Math.min(size * 2, 2 ** 30);
      }
    }
    if (length > 0 || count === 0) yield Buffer.concat(held);
  }
}
