import { FrameEncoder } from '../../core/codec/codec.js';
import { writeObjectFile } from '../../core/codec/object-file.js';
import type { WriteFormat } from '../../core/protocol/file-settings.js';
import type { Output, Sink } from '../../core/protocol/task.js';
import { framesOf } from '../pipeline/frames-of.js';
import { batchesOf, recordsOf } from '../pipeline/fused-loop.js';
import { streamOf, type Batch, type RecordStream } from '../pipeline/record-stream.js';
import type { PartitionScope } from '../worker/partition-scope.js';
import { compress } from './compression/compress.js';
import { jsonLine } from './json/writer.js';
import { stageFiles } from './output/stage-files.js';
import { encodeLines } from './text/writer.js';

/** Writes one part of a job's output. */
export async function writeFile(
  run: PartitionScope,
  stream: RecordStream,
  sink: Extract<Sink, { kind: 'file' }>,
): Promise<Output> {
  let records = 0;
  let formulas = 0;
  async function* counted(): AsyncGenerator<Batch> {
    for await (const batch of batchesOf(run, stream)) {
      records += batch.length;
      yield batch;
    }
  }
  const chunks = await encode(run, streamOf(counted()), sink.format, () => formulas++);
  const output = await stageFiles(run, sink, [{ name: sink.name, chunks, facts: () => ({ records }) }]);
  return { ...output, formulas };
}

async function encode(
  run: PartitionScope,
  stream: RecordStream,
  format: WriteFormat,
  onFormula: () => void,
): Promise<AsyncIterable<Uint8Array>> {
  const records = recordsOf(run, stream);
  switch (format.kind) {
    case 'text':
      return compress(encodeLines(records), format.compression);
    case 'json':
      return compress(encodeLines(records, jsonLine), format.compression);
    case 'csv':
      return compress((await import('./csv/writer.js')).encodeCsv(records, format, onFormula), format.compression);
    case 'parquet':
      return (await import('./parquet/writer.js')).encodeParquet(records, format);
    case 'sequence':
      return (await import('./sequence/writer.js')).encodeSequence(records, format);
    case 'object': {
      const { compression } = format;
      const encoder = new FrameEncoder(run.classes, compression ? compression === 'brotli' : run.task.compress);
      // Frames that arrive ready made may not be compressed as asked.
      return writeObjectFile(framesOf(run, stream, encoder, compression === undefined));
    }
  }
}
