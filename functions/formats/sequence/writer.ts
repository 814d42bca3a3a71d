import { randomBytes } from 'node:crypto';
import { deflateSync, gzipSync } from 'node:zlib';
import { ByteWriter } from '../../../core/codec/bytes.js';
import { MayflyError, show } from '../../../core/errors.js';
import type { WritableType, WriteFormatOf } from '../../../core/protocol/file-settings.js';
import { Misfit } from '../fields.js';
import { TO_STORED } from '../scalar-checks.js';
import { CODEC_CLASSES, MAGIC, SYNC_BYTES, SYNC_ESCAPE } from './header.js';
import { PACKAGE } from './writables.js';

type SequenceWriteFormat = WriteFormatOf<'sequence'>;

/** About this many bytes of records lie between sync markers, which is where the file can be split. */
const SECTION_BYTES = 100 << 10;

/** Writes what `DataInput` reads. */
class DataOutput extends ByteWriter {
  get written(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  bytes(bytes: Uint8Array): void {
    const at = this.reserve(bytes.length);
    this.buffer.set(bytes, at);
  }

  number(
    method: 'writeInt32BE' | 'writeFloatBE' | 'writeDoubleBE' | 'writeBigInt64BE',
    size: number,
    value: number | bigint,
  ): void {
    const at = this.reserve(size);
    this.buffer[method](value as never, at);
  }

  int(value: number): void {
    this.number('writeInt32BE', 4, value);
  }

  /** For a length, which is never negative. */
  variableInt(value: number): void {
    if (value < 128) return this.byte(value);
    const size = 4 - (Math.clz32(value) >> 3);
    const at = this.reserve(1 + size);
    this.buffer.writeUIntBE(value, this.buffer.writeInt8(-112 - size, at), size);
  }

  text(text: string): void {
    const length = Buffer.byteLength(text);
    this.variableInt(length);
    const at = this.reserve(length);
    this.buffer.write(text, at);
  }
}

type Writable = readonly [
  className: string,
  store: (value: unknown) => unknown,
  write: (output: DataOutput, stored: never) => void,
];

const WRITABLES: Readonly<Record<WritableType, Writable>> = {
  text: ['Text', TO_STORED.string, (output, text) => output.text(text)],
  int: ['IntWritable', TO_STORED.int32, (output, value) => output.int(value)],
  long: ['LongWritable', TO_STORED.bigint, (output, value) => output.number('writeBigInt64BE', 8, value)],
  float: ['FloatWritable', TO_STORED.float, (output, value) => output.number('writeFloatBE', 4, value)],
  double: ['DoubleWritable', TO_STORED.number, (output, value) => output.number('writeDoubleBE', 8, value)],
  boolean: ['BooleanWritable', TO_STORED.boolean, (output, value) => output.byte(Number(value))],
  bytes: [
    'BytesWritable',
    TO_STORED.bytes,
    (output, bytes: Uint8Array) => {
      output.int(bytes.length);
      output.bytes(bytes);
    },
  ],
  null: ['NullWritable', (value) => (value === null || value === undefined ? null : undefined), () => {}],
};

/** Appends a key or a value, and returns its length. */
function append(
  output: DataOutput,
  value: unknown,
  format: SequenceWriteFormat,
  option: 'keyType' | 'valueType',
): number {
  const [, store, write] = WRITABLES[format[option]];
  const stored = store(value);
  if (stored === undefined) {
    throw new Misfit(
      `${show(value)} does not fit the ${option} '${format[option]}'. Convert it, or pass another ${option}.`,
    );
  }
  const before = output.length;
  write(output, stored as never);
  return output.length - before;
}

/** The records between two sync markers. */
interface Section {
  readonly size: number;
  add(key: unknown, value: unknown): void;
  finish(): Buffer;
}

class PlainSection implements Section {
  private readonly output = new DataOutput();
  private readonly format: SequenceWriteFormat;

  constructor(format: SequenceWriteFormat) {
    this.format = format;
  }

  get size(): number {
    return this.output.length;
  }

  add(key: unknown, value: unknown): void {
    const { output, format } = this;
    const at = output.reserve(8);
    const keyLength = append(output, key, format, 'keyType');
    const length = keyLength + append(output, value, format, 'valueType');
    output.buffer.writeInt32BE(length, at);
    output.buffer.writeInt32BE(keyLength, at + 4);
  }

  finish(): Buffer {
    return this.output.written;
  }
}

class CompressedSection implements Section {
  private readonly buffers = Array.from({ length: 4 }, () => new DataOutput());
  private readonly format: SequenceWriteFormat;
  private count = 0;

  constructor(format: SequenceWriteFormat) {
    this.format = format;
  }

  get size(): number {
    return this.buffers.reduce((sum, { length }) => sum + length, 0);
  }

  add(key: unknown, value: unknown): void {
    const [keyLengths, keys, valueLengths, values] = this.buffers;
    keyLengths.variableInt(append(keys, key, this.format, 'keyType'));
    valueLengths.variableInt(append(values, value, this.format, 'valueType'));
    this.count++;
  }

  finish(): Buffer {
    const output = new DataOutput();
    output.variableInt(this.count);
    for (const { written } of this.buffers) {
      const compressed = this.format.compression === 'gzip' ? gzipSync(written) : deflateSync(written);
      output.variableInt(compressed.length);
      output.bytes(compressed);
    }
    return output.written;
  }
}

function headerOf({ keyType, valueType, compression }: SequenceWriteFormat, sync: Buffer): Buffer {
  const output = new DataOutput();
  output.bytes(MAGIC);
  for (const type of [keyType, valueType]) output.text(PACKAGE + WRITABLES[type][0]);
  // The first flag says that it is compressed, and the second that this is by blocks.
  output.bytes(Buffer.alloc(2, Number(compression !== 'none')));
  if (compression !== 'none') output.text(CODEC_CLASSES[compression]);
  output.int(0);
  output.bytes(sync);
  return output.written;
}

export async function* encodeSequence(
  batches: AsyncIterable<unknown[]>,
  format: SequenceWriteFormat,
): AsyncGenerator<Uint8Array> {
  // The sync marker is random so that no record can contain it, not even one that is itself a sequence file.
  const sync = randomBytes(SYNC_BYTES);
  const begin = (): Section =>
    format.compression === 'none' ? new PlainSection(format) : new CompressedSection(format);
  let section = begin();
  const finish = (): Buffer => Buffer.concat([SYNC_ESCAPE, sync, section.finish()]);
  yield headerOf(format, sync);
  for await (const records of batches) {
    for (const record of records) {
      if (!Array.isArray(record) || record.length !== 2) {
        throw new MayflyError(
          'BAD_RECORD',
          `A sequence file holds pairs, and got ${show(record)}. Map each record to [key, value].`,
        );
      }
      section.add(record[0], record[1]);
      if (section.size < SECTION_BYTES) continue;
      yield finish();
      section = begin();
    }
  }
  if (section.size > 0) yield finish();
}
