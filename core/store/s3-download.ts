import type { Readable } from 'node:stream';
import { GetObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { MayflyError } from '../errors.js';
import { changedWhileReading, parseS3 } from './paths.js';
import { beforeRetry, STALL_MS } from './s3-requests.js';
import type { StoreReadOptions } from './store.js';

/** Streams an object. A body that is cut or stalls is resumed where it stopped, from the same version. */
export async function* download(
  client: S3Client,
  path: string,
  { start = 0, end, version }: StoreReadOptions,
  cancel?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  let position = start;
  for (let retry = 0; position !== end && !cancel?.aborted; retry++) {
    const request = new AbortController();
    let body: Readable | undefined;
    const abort = (): void => {
      request.abort();
      body?.destroy(new Error('the response stalled'));
    };
    cancel?.addEventListener('abort', abort);
    // Only time spent waiting for S3 counts as a stall, not time that the consumer spends on a chunk.
    let waiting = true;
    const watch = setTimeout(() => waiting && abort(), STALL_MS);
    try {
      const Range = position === 0 && end === undefined ? undefined : `bytes=${position}-${end ? end - 1 : ''}`;
      const command = new GetObjectCommand({ ...parseS3(path), Range, IfMatch: version });
      const response = await client.send(command, { abortSignal: request.signal });
      body = response.Body as Readable;
      version ??= response.ETag;
      if (response.ETag !== version) throw changedWhileReading(path);
      const available = position + response.ContentLength!;
      end ??= available;
      if (available !== end) throw new MayflyError('CORRUPT', `${path} is damaged: it is cut short.`);
      for await (const chunk of body as AsyncIterable<Buffer>) {
        position += chunk.length;
        retry = 0;
        waiting = false;
        yield chunk;
        waiting = true;
        watch.refresh();
      }
      if (position !== end) throw new Error('the response ended early');
    } catch (error) {
      if (!cancel?.aborted) await beforeRetry(path, error, retry);
    } finally {
      clearTimeout(watch);
      cancel?.removeEventListener('abort', abort);
      // An unread body would hold its socket for good.
      if (position !== end) body?.destroy();
    }
  }
}
