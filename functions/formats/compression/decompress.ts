import { MayflyError, messageOf } from '../../../core/errors.js';
import { codecOfName, type Codec } from '../../../core/protocol/file-settings.js';
import type { ByteChunks } from '../byte-cursor.js';
import { SIGNATURE_BYTES, type InputFile } from '../input-file.js';
import { inflate } from './inflate.js';

/** How files start, in hexadecimal. No text starts in any of these ways. */
const SIGNATURES: Partial<Record<Codec, RegExp>> = {
  gzip: /^1f8b08/,
  zstd: /^(28b52ffd|5.2a4d18)/,
  bzip2: /^425a683[1-9](314159265359|177245385090)/,
};

const NOT_TEXT: readonly (readonly [RegExp, string])[] = [
  [/^504b0304/, 'a ZIP archive or an Excel workbook. Unpack it, or export it as CSV'],
  [/^d0cf11e0/, 'an Excel workbook or another Office file. Export it as CSV'],
  [/^(fd377a585a00|377abcaf271c|04224d18|ff060000734e)/, 'in a compressed format that Mayfly lacks. Use gzip or zstd'],
  [/^.{514}7573746172(00|202000)/, 'a tar archive. Unpack it'],
  [/^4f626a01/, 'an Avro file. Read it with table'],
  [/^5041523115/, 'a Parquet file. Read it with parquetFile'],
  [/^53455106/, 'a sequence file. Read it with sequenceFile'],
  [/^4d4159464c5900/, 'an object file. Read it with objectFile'],
];

/** The codec that a file's first bytes indicate. Throws if they indicate a format that is not text. */
function codecShownBy(head: Buffer, file: InputFile): Codec | undefined {
  const start = head.toString('hex', 0, SIGNATURE_BYTES);
  const other = NOT_TEXT.find(([signature]) => signature.test(start));
  if (other) throw file.bad(`is ${other[1]}.`);
  return (Object.keys(SIGNATURES) as Codec[]).find((codec) => SIGNATURES[codec]!.test(start));
}

/** Refuses a compressed file whose decompressed content is compressed again, or is in a format that is not text. */
export function checkDecodedHead(head: Buffer, file: InputFile): void {
  if (codecShownBy(head, file)) throw file.bad('is compressed twice. Decompress it once.');
}

/** How a file of text is compressed. Its first bytes decide, since logs often lack an extension. */
export async function codecOf(file: InputFile): Promise<Codec | undefined> {
  const shown = codecShownBy(await file.head(), file);
  if (shown) return shown;
  const named = codecOfName(file.name);
  if (named && SIGNATURES[named])
    throw file.bad(`is cut short, damaged or not ${named}. If it is plain text, rename it.`);
  return named;
}

/** Decodes in bounded memory. Input that ends early or fails its checksum is an error. */
export async function* decompress(chunks: ByteChunks, codec: Codec, file: InputFile): AsyncGenerator<Buffer> {
  const decoded = await decoderOf(chunks, codec);
  try {
    yield* decoded;
  } catch (error) {
    if (error instanceof MayflyError) throw error;
    const reason = (error as Partial<Error>).message ?? messageOf(error);
    throw file.bad(`is cut short, damaged or not ${codec} (${reason}). Get a whole copy of it.`);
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
    case 'lz4':
      return (await import('./hadoop-blocks.js')).decodeHadoopBlocks(chunks, codec);
  }
}
