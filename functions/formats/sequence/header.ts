import type { Codec } from '../../../core/protocol/file-settings.js';
import type { InputFile } from '../input-file.js';
import { DataInput } from './data-input.js';
import { PACKAGE } from './writables.js';

export const MAGIC = Buffer.from('SEQ\x06');
export const SYNC_BYTES = 16;
/** Stands in for a record's length, to say that the file's sync marker follows. */
export const SYNC_ESCAPE = Buffer.from([255, 255, 255, 255]);

export const CODEC_CLASSES: Readonly<Record<Codec, string>> = {
  deflate: `${PACKAGE}compress.DefaultCodec`,
  gzip: `${PACKAGE}compress.GzipCodec`,
  bzip2: `${PACKAGE}compress.BZip2Codec`,
  snappy: `${PACKAGE}compress.SnappyCodec`,
  lz4: `${PACKAGE}compress.Lz4Codec`,
  zstd: `${PACKAGE}compress.ZStandardCodec`,
};

const HEADER_GUESSES = [512, 64 << 10, 16 << 20];

export interface Header {
  readonly keyClass: string;
  readonly valueClass: string;
  readonly codec: Codec | undefined;
  /** Whether runs of records are compressed together, and not each value alone. */
  readonly hasBlocks: boolean;
  /** The escape and the sync marker. */
  readonly marker: Buffer;
  readonly length: number;
}

export async function readHeader(file: InputFile): Promise<Header> {
  for (const guess of HEADER_GUESSES) {
    try {
      return parseHeader(file, new DataInput(await file.get(0, Math.min(guess, file.size))));
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  throw new RangeError('it ends inside its header');
}

function parseHeader(file: InputFile, input: DataInput): Header {
  if (!input.bytes(MAGIC.length).equals(MAGIC))
    throw file.damaged('is not a Hadoop sequence file of version 6. Check the path.');
  const [keyClass, valueClass] = [input.text(), input.text()];
  const [isCompressed, hasBlocks] = [input.signed(1) !== 0, input.signed(1) !== 0];
  const codec = isCompressed ? codecNamed(file, input.text()) : undefined;
  for (let metadata = 2 * input.signed(4); metadata > 0; metadata--) input.bytes(input.variableInt());
  const marker = Buffer.concat([SYNC_ESCAPE, input.bytes(SYNC_BYTES)]);
  return { keyClass, valueClass, codec, hasBlocks, marker, length: input.position };
}

function codecNamed(file: InputFile, className: string): Codec {
  const codecs = Object.keys(CODEC_CLASSES) as Codec[];
  const codec = codecs.find((name) => CODEC_CLASSES[name] === className.replace('DeflateCodec', 'DefaultCodec'));
  if (codec) return codec;
  throw file.bad(
    `is compressed with ${className}, which Mayfly lacks. Save it again with one of ${codecs.join(', ')}.`,
  );
}
