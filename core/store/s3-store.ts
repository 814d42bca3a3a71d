import {
  DeleteObjectsCommand,
  HeadObjectCommand,
  ListMultipartUploadsCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  type S3Client,
} from '@aws-sdk/client-s3';
import { statusOf } from '../aws-errors.js';
import { hasCode, MayflyError } from '../errors.js';
import { mapInParallel } from '../parallel.js';
import { HedgedReads } from './hedged-reads.js';
import { byPath, parseS3 } from './paths.js';
import { download } from './s3-download.js';
import { createS3Client, withRetries } from './s3-requests.js';
import { abortUpload, completeUpload, MultipartUpload, partsOf } from './s3-upload.js';
import type { Children, Chunks, ObjectInfo, StoreReadOptions, RequestCounts, Staged, Store } from './store.js';

const KEYS_PER_DELETE = 1000;
const PARALLEL_REQUESTS = 16;

/** S3. A staged object is a multipart upload that is not yet completed, so publishing it copies nothing. */
export class S3Store implements Store {
  private readonly client: S3Client;
  private readonly hedgedReads = new HedgedReads();

  constructor(counts: RequestCounts) {
    this.client = createS3Client(counts);
  }

  get(path: string, options: StoreReadOptions = {}): Promise<Buffer> {
    const read = async (cancel?: AbortSignal): Promise<Buffer> => {
      const chunks: Uint8Array[] = [];
      for await (const chunk of download(this.client, path, options, cancel)) chunks.push(chunk);
      return Buffer.concat(chunks);
    };
    return options.end === undefined ? read() : this.hedgedReads.run(options.end - (options.start ?? 0), read);
  }

  stream(path: string, options: StoreReadOptions = {}): AsyncIterable<Uint8Array> {
    return download(this.client, path, options);
  }

  async put(path: string, chunks: Chunks): Promise<void> {
    const staged = await this.upload(path, chunks, true);
    if (staged) await this.publish(staged);
  }

  /** S3 answers 412 if the object exists, and 409, which is retried, while another write of it is under way. */
  async putIfAbsent(path: string, bytes: Uint8Array): Promise<boolean> {
    const object = { ...parseS3(path), Body: bytes, IfNoneMatch: '*' };
    const send = async (options: { abortSignal: AbortSignal }, retry: number): Promise<boolean> => {
      try {
        await this.client.send(new PutObjectCommand(object), options);
        return true;
      } catch (error) {
        if (statusOf(error) !== 412) throw error;
        // An earlier try may have succeeded and lost its response.
        return retry > 0 && (await this.get(path)).equals(bytes);
      }
    };
    return withRetries(path, send, bytes.length);
  }

  async beginStaging(): Promise<string> {
    return '';
  }

  async stage(path: string, _group: string, chunks: Chunks): Promise<Staged> {
    return (await this.upload(path, chunks, false))!;
  }

  publish(staged: Staged): Promise<void> {
    return completeUpload(this.client, staged);
  }

  async endStaging(folder: string, _group: string, names: RegExp): Promise<void> {
    const { Bucket, Key } = parseS3(`${folder}/`);
    for (let markers: object | undefined = {}; markers !== undefined;) {
      const command: ListMultipartUploadsCommand = new ListMultipartUploadsCommand({ Bucket, Prefix: Key, ...markers });
      const page = await withRetries(folder, (options) => this.client.send(command, options));
      const ours = (page.Uploads ?? []).filter((upload) => names.test(upload.Key!.slice(Key.length)));
      await mapInParallel(ours, PARALLEL_REQUESTS, (upload) =>
        abortUpload(this.client, `s3://${Bucket}/${upload.Key}`, upload.UploadId!),
      );
      markers = page.IsTruncated
        ? { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker }
        : undefined;
    }
  }

  async stat(path: string): Promise<ObjectInfo | undefined> {
    const object = parseS3(path);
    if (object.Key === '') return undefined;
    try {
      const head = await withRetries(path, (options) => this.client.send(new HeadObjectCommand(object), options));
      return { path, size: head.ContentLength!, version: head.ETag!, modified: head.LastModified!.getTime() };
    } catch (error) {
      if (hasCode(error, 'NOT_FOUND')) return undefined;
      throw error;
    }
  }

  async list(folder: string): Promise<ObjectInfo[]> {
    return [...(await this.listPages(folder, '')).objects].sort(byPath);
  }

  async children(folder: string, prefix: string, wanted: (name: string) => boolean, after?: string): Promise<Children> {
    const { objects, folders } = await this.listPages(folder, prefix, '/', after);
    const isWanted = (path: string): boolean => wanted(path.slice(folder.length + 1));
    return { objects: objects.filter(({ path }) => isWanted(path)), folders: folders.filter(isWanted) };
  }

  async remove(paths: readonly string[]): Promise<void> {
    const batches = Array.from({ length: Math.ceil(paths.length / KEYS_PER_DELETE) }, (_, i) =>
      paths.slice(i * KEYS_PER_DELETE, (i + 1) * KEYS_PER_DELETE),
    );
    await mapInParallel(batches, 4, (batch) =>
      withRetries(batch[0], async (options) => {
        const { Bucket } = parseS3(batch[0]);
        const Delete = { Quiet: true, Objects: batch.map((path) => ({ Key: parseS3(path).Key })) };
        // Keys that failed come back in a successful response.
        const [failed] = (await this.client.send(new DeleteObjectsCommand({ Bucket, Delete }), options)).Errors ?? [];
        if (failed === undefined) return;
        const message = `Cannot delete s3://${Bucket}/${failed.Key} (${failed.Code}: ${failed.Message}).`;
        throw failed.Code === 'AccessDenied' ? new MayflyError('SETUP', message) : new Error(message);
      }),
    );
  }

  async removeFolder(folder: string): Promise<void> {
    await this.remove((await this.list(folder)).map(({ path }) => path));
  }

  close(): void {
    // Rejects all later requests. Otherwise one that `destroy` interrupts would be retried on a new connection.
    this.client.middlewareStack.add(
      () => () => Promise.reject(new MayflyError('ABORTED', 'The store has been closed.')),
    );
    this.client.destroy();
  }

  private async listPages(folder: string, prefix: string, Delimiter?: string, after?: string): Promise<Children> {
    const { Bucket, Key: Prefix } = parseS3(`${folder}/${prefix}`);
    const StartAfter = after && parseS3(`${folder}/${after}`).Key;
    const objects: ObjectInfo[] = [];
    const folders: string[] = [];
    let ContinuationToken: string | undefined;
    do {
      const command = new ListObjectsV2Command({ Bucket, Prefix, Delimiter, StartAfter, ContinuationToken });
      const page = await withRetries(folder, (options) => this.client.send(command, options));
      for (const { Key, Size, ETag, LastModified } of page.Contents ?? []) {
        // A key that ends in a slash is the marker that consoles make for a folder.
        if (Key!.endsWith('/')) continue;
        objects.push({ path: `s3://${Bucket}/${Key}`, size: Size!, version: ETag!, modified: LastModified!.getTime() });
      }
      for (const common of page.CommonPrefixes ?? []) folders.push(`s3://${Bucket}/${common.Prefix!.slice(0, -1)}`);
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken !== undefined);
    return { objects, folders };
  }

  /**
   * Makes a multipart upload and returns it staged, that is, not yet completed. With `mayPut`, an object that fits in
   * one part is instead written by a single PutObject, and the result is undefined.
   */
  private async upload(path: string, chunks: Chunks, mayPut: boolean): Promise<Staged | undefined> {
    const upload = new MultipartUpload(this.client, path);
    try {
      for await (const { body, last } of partsOf(chunks)) {
        if (!(last && mayPut) || upload.started) {
          await upload.add(body);
          continue;
        }
        const object = { ...parseS3(path), Body: body };
        await withRetries(path, (options) => this.client.send(new PutObjectCommand(object), options), body.length);
      }
      return upload.started ? await upload.staged() : undefined;
    } catch (error) {
      await upload.abandon();
      throw error;
    }
  }
}
