import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  HeadObjectCommand,
  UploadPartCommand,
  type S3Client,
} from '@aws-sdk/client-s3';
import { hasCode } from '../errors.js';
import { parseS3 } from './paths.js';
import { withRetries } from './s3-requests.js';
import type { Chunks, Staged } from './store.js';

const PART_BYTES = 8 << 20;
/** The part size grows by `PART_BYTES` after every this many parts, so that S3's 10,000 parts hold over 400 GB. */
const PARTS_PER_STEP = 1000;
const PARTS_IN_FLIGHT = 2;

interface Ticket {
  readonly UploadId: string;
  readonly etags: readonly string[];
}

/** Regroups chunks into parts. There is always a last part, which alone is flagged and may be short or empty. */
export async function* partsOf(chunks: Chunks): AsyncGenerator<{ body: Buffer; last: boolean }> {
  let pending: Uint8Array[] = [];
  let size = 0;
  let parts = 0;
  for await (let chunk of chunks) {
    for (;;) {
      const room = PART_BYTES * (1 + Math.floor(parts / PARTS_PER_STEP)) - size;
      if (chunk.length <= room) break;
      const body = Buffer.concat([...pending, chunk.subarray(0, room)]);
      chunk = chunk.subarray(room);
      pending = [];
      size = 0;
      parts++;
      yield { body, last: false };
    }
    pending.push(chunk);
    size += chunk.length;
  }
  yield { body: Buffer.concat(pending), last: true };
}

/** An upload in parts. Nobody sees the object until `completeUpload`, which another process may call. */
export class MultipartUpload {
  private readonly client: S3Client;
  private readonly path: string;
  private readonly etags: Promise<string>[] = [];
  private id: string | undefined;
  private size = 0;

  constructor(client: S3Client, path: string) {
    this.client = client;
    this.path = path;
  }

  get started(): boolean {
    return this.id !== undefined;
  }

  /** Starts sending a part, after waiting until fewer than `PARTS_IN_FLIGHT` are being sent. */
  async add(Body: Buffer): Promise<void> {
    const { client, path } = this;
    const create = new CreateMultipartUploadCommand(parseS3(path));
    this.id ??= (await withRetries(path, (options) => client.send(create, options))).UploadId;
    await this.etags.at(-PARTS_IN_FLIGHT);
    const part = { ...parseS3(path), UploadId: this.id, PartNumber: this.etags.length + 1, Body };
    const sending = withRetries(path, (options) => client.send(new UploadPartCommand(part), options), Body.length);
    const etag = sending.then(({ ETag }) => ETag!);
    // A failure surfaces where the part is awaited.
    etag.catch(() => {});
    this.etags.push(etag);
    this.size += Body.length;
  }

  async staged(): Promise<Staged> {
    const ticket: Ticket = { UploadId: this.id!, etags: await Promise.all(this.etags) };
    return { path: this.path, size: this.size, ticket: JSON.stringify(ticket) };
  }

  /** Aborts the upload. A failure to do so is ignored, because the caller has a more useful error to report. */
  async abandon(): Promise<void> {
    await Promise.allSettled(this.etags);
    if (this.id !== undefined) await abortUpload(this.client, this.path, this.id).catch(() => {});
  }
}

export async function completeUpload(client: S3Client, { path, size, ticket }: Staged): Promise<void> {
  const { UploadId, etags } = JSON.parse(ticket) as Ticket;
  const Parts = etags.map((ETag, i) => ({ ETag, PartNumber: i + 1 }));
  let retried = false;
  try {
    await withRetries(path, (options, retry) => {
      retried = retry > 0;
      const command = new CompleteMultipartUploadCommand({ ...parseS3(path), UploadId, MultipartUpload: { Parts } });
      return client.send(command, options);
    });
  } catch (error) {
    // If a try succeeded but its response was lost, the retry finds the upload gone. An object of the right size shows
    // that this is what happened.
    if (!retried || !hasCode(error, 'NOT_FOUND')) throw error;
    const head = await withRetries(path, (options) => client.send(new HeadObjectCommand(parseS3(path)), options));
    if (head.ContentLength !== size) throw error;
  }
}

export async function abortUpload(client: S3Client, path: string, UploadId: string): Promise<void> {
  const command = new AbortMultipartUploadCommand({ ...parseS3(path), UploadId });
  await withRetries(path, (options) => client.send(command, options)).catch((error: unknown) => {
    if (!hasCode(error, 'NOT_FOUND')) throw error;
  });
}
