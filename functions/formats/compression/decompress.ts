import { LimitExceeded, MayflyError, messageOf } from '../../../core/errors.js';
import { codecOfName, type Codec } from '../../../core/protocol/file-settings.js';
import { ByteCursor, type ByteChunks } from '../byte-cursor.js';
import { SIGNATURE_BYTES, type InputFile } from '../input-file.js';
import { inflate } from './inflate.js';

const TAB = 9;

/** How files start, in hexadecimal. No text starts in any of these ways. */
const SIGNATURES: Partial<Record<Codec, RegExp>> = {
  gzip: /^1f8b08/,
  zstd: /^(28b52ffd|5.2a4d18)/,
  bzip2: /^425a683[1-9](314159265359|177245385090)/,
};

const NOT_TEXT: readonly (readonly [RegExp, string])[] = [
  [/^504b0304/, 'a ZIP archive or an Excel workbook. Unpack it, or export it as CSV'],
  [/^d0cf11e0/, 'an Excel workbook or another Office file. Export it as CSV'],
  [
    /^(fd377a585a00|377abcaf271c|04224d18|ff060000734e|82534e41505059)/,
    'in a compressed format that Mayfly lacks. Use gzip or zstd',
  ],
  [/^.{514}7573746172(00|202000)/, 'a tar archive. Unpack it'],
  [/^4f626a01/, 'an Avro file. Read it with table'],
  [/^5041523115/, 'a Parquet file. Read it with parquetFile'],
  [/^53455106/, 'a sequence file. Read it with sequenceFile'],
  [/^4d4159464c5900/, 'an object file. Read it with objectFile'],
];

/** Firehose compresses the gzip that CloudWatch sends it. A file can be made that decompresses to itself for ever. */
const MOST_LAYERS = 3;

/** The codec that a file's first bytes indicate. Throws if they indicate a format that is not text. */
function codecShownBy(head: Buffer, file: InputFile): Codec | undefined {
  const start = head.toString('hex', 0, SIGNATURE_BYTES);
  const other = NOT_TEXT.find(([signature]) => signature.test(start));
  if (other) throw file.damaged(`is ${other[1]}.`);
  return (Object.keys(SIGNATURES) as Codec[]).find((codec) => SIGNATURES[codec]!.test(start));
}

/** Text can start with `ORC` too, so the end of the file must agree. */
async function isOrc(file: InputFile, head: Buffer): Promise<boolean> {
  if (head.toString('latin1', 0, 3) !== 'ORC' || !head.some((byte) => byte < TAB)) return false;
  return (await file.get(file.size - 4, file.size - 1)).toString('latin1') === 'ORC';
}

/** The outermost codec. The file's first bytes decide, since logs often lack an extension. */
async function codecOf(file: InputFile): Promise<Codec | undefined> {
  if (file.size === 0) return undefined;
  const head = await file.head();
  if (await isOrc(file, head)) throw file.damaged('is an ORC file, which Mayfly cannot read. Export it as Parquet.');
  const shown = codecShownBy(head, file);
  if (shown) return shown;
  const named = codecOfName(file.name);
  if (named && SIGNATURES[named])
    throw file.damaged(`is cut short, damaged or not ${named}. If it is plain text, rename it.`);
  return named;
}

/**
 * The codecs of a file of text, from the outside in, and the first bytes of the text. Only the first split reads a
 * compressed file, so the others look no further than its outside.
 */
export async function unwrap(file: InputFile): Promise<{ codecs: Codec[]; head: Buffer }> {
  const codecs: Codec[] = [];
  let head = await file.head();
  for (let codec = await codecOf(file); codec; codec = codecShownBy(head, file)) {
    if (codecs.push(codec) > MOST_LAYERS) throw file.damaged(`is compressed over ${MOST_LAYERS} times. Decompress it.`);
    if (file.split.start > 0) break;
    const cursor = new ByteCursor(decompressAll(file.bytes(0, file.size, 0), codecs, file));
    await cursor.fill(SIGNATURE_BYTES).finally(() => cursor.close());
    head = cursor.buffer;
  }
  return { codecs, head };
}

export function decompressAll(
  chunks: AsyncIterable<Buffer>,
  codecs: readonly Codec[],
  file: InputFile,
): AsyncIterable<Buffer> {
  return codecs.reduce((outer, codec) => decompress(outer, codec, file), chunks);
}

/** Decodes in bounded memory. Input that ends early or fails its checksum is an error. */
export async function* decompress(chunks: ByteChunks, codec: Codec, file: InputFile): AsyncGenerator<Buffer> {
  const decoded = await decoderOf(chunks, codec);
  try {
    yield* decoded;
  } catch (error) {
    if (error instanceof MayflyError) throw error;
    if (error instanceof LimitExceeded) throw file.bad(`cannot be read, because ${error.message}.`);
    const reason = (error as Partial<Error>).message ?? messageOf(error);
    throw file.damaged(`is cut short, damaged or not ${codec} (${reason}). Get a whole copy of it.`);
  }
}

async function decoderOf(chunks: ByteChunks, codec: Codec): Promise<AsyncIterable<Buffer>> {
  switch (codec) {
    case 'gzip':
    case 'deflate':
      return inflate(chunks, codec);
    case 'zstd':
      return (await import('../../../core/zstd-decoder.js')).decodeZstd(chunks);
    case 'bzip2':
      return (await import('./bzip2.js')).decodeBzip2(chunks);
    case 'snappy':
      return (await import('./hadoop-blocks.js')).decodeSnappy(chunks);
    case 'lz4':
      return (await import('./hadoop-blocks.js')).decodeHadoopLz4(chunks);
  }
}
