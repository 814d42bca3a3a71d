// The worker's half of every save. A task stages any number of files, and the driver later publishes those of the
// attempt that won.
import type { FileFacts, OutputFile } from '../../../core/protocol/output-files.js';
import type { Destination, Output } from '../../../core/protocol/task.js';
import { joinPath } from '../../../core/store/paths.js';
import type { Chunks, Staged } from '../../../core/store/store.js';
import type { PartitionScope } from '../../worker/partition-scope.js';

/** A file that ends within this size is sent while the next ones are made, since S3 takes two round trips for each. */
const SMALL_FILE_BYTES = 512 << 10;
const PARALLEL_FILES = 16;

export interface NewFile {
  /** Below the output's folder, with `/` between names. */
  readonly name: string;
  /** These are read to their end before the next file is asked for. */
  readonly chunks: AsyncIterable<Uint8Array>;
  /** Called once the chunks have been read. */
  facts(): FileFacts;
}

/** With no `group`, the files are written end to end as the slice's object, for the driver to fetch. */
export async function stageFiles(
  { store, slice }: PartitionScope,
  { folder, group }: Destination,
  newFiles: AsyncIterable<NewFile> | Iterable<NewFile>,
): Promise<Output> {
  const written: OutputFile[] = [];
  const offsets = [0];
  async function* contentOf({ name, chunks, facts }: NewFile): AsyncGenerator<Uint8Array> {
    let end = offsets.at(-1)!;
    for await (const chunk of chunks) {
      end += chunk.length;
      yield chunk;
    }
    offsets.push(end);
    written.push({ name, ...facts() });
  }
  async function* endToEnd(): AsyncGenerator<Uint8Array> {
    for await (const file of newFiles) yield* contentOf(file);
  }

  const staging: Promise<Staged>[] = [];
  if (group === undefined) await store.put(slice.output, endToEnd());
  else {
    try {
      for await (const file of newFiles) {
        const { chunks, isSmall } = await readAhead(contentOf(file));
        await staging.at(-PARALLEL_FILES);
        const staged = store.stage(joinPath(folder, file.name), group, chunks);
        staging.push(staged);
        // A failure surfaces where the file is awaited.
        if (isSmall) staged.catch(() => {});
        else await staged;
      }
    } finally {
      await Promise.allSettled(staging);
    }
  }
  const staged = await Promise.all(staging);
  const records = written.reduce((sum, file) => sum + file.records, 0);
  return { records, offsets, digest: 0, files: written.map((file, i) => ({ ...file, staged: staged[i] })) };
}

async function readAhead(content: AsyncGenerator<Uint8Array>): Promise<{ chunks: Chunks; isSmall: boolean }> {
  const head: Uint8Array[] = [];
  for (let size = 0; size <= SMALL_FILE_BYTES;) {
    const { done, value } = await content.next();
    if (done) return { chunks: head, isSmall: true };
    head.push(value);
    size += value.length;
  }
  async function* all(): AsyncGenerator<Uint8Array> {
    try {
      yield* head.splice(0);
      yield* content;
    } finally {
      await content.return(undefined);
    }
  }
  return { chunks: all(), isSmall: false };
}
