import { MayflyError, show } from '../../../core/errors.js';
import type { Codec, TextSettings } from '../../../core/protocol/file-settings.js';
import type { ByteRange } from '../../../core/store/store.js';
import { ByteCursor } from '../byte-cursor.js';
import { checkDecodedHead, codecOf, decompress } from '../compression/decompress.js';
import { SIGNATURE_BYTES, type InputFile } from '../input-file.js';
import type { Charset } from './charset.js';
import { charsetOf, unmarkedUtf16 } from './detect-charset.js';
import { ownedLines } from './owned-lines.js';
import { ownedRecords } from './owned-records.js';

/**
 * Text is decoded in pieces of this size. V8 allocates a longer string as a large object, which costs more than
 * decoding it.
 */
const PIECE_BYTES = 64 << 10;
const SAMPLE_CHARACTERS = 64 << 10;

/** A file as text, whatever its compression and encoding. */
export class TextFile {
  readonly input: InputFile;
  readonly charset: Charset;
  readonly delimiter: string | undefined;
  /** What this task reads. Where a file proves not to be splittable, the first split takes it all and the rest none. */
  range: ByteRange | undefined;
  /** Whether some text so far may hold `UNDECODABLE`. Until it does, no record needs to be checked. */
  isDamaged = false;
  private readonly codec: Codec | undefined;

  private constructor(input: InputFile, codec: Codec | undefined, charset: Charset, delimiter: string | undefined) {
    this.input = input;
    this.codec = codec;
    this.charset = charset;
    this.delimiter = delimiter;
    this.range = input.split;
    const mayMistakeDelimiter = charset.hasTrailBytes && delimiter !== undefined && delimiter >= '0';
    if (codec || mayMistakeDelimiter) this.forbidSplitting();
  }

  static async open(input: InputFile, { encoding, delimiter }: TextSettings): Promise<TextFile> {
    const codec = await codecOf(input);
    const head = codec && input.split.start === 0 ? await decodedHead(input, codec) : await input.head();
    const start = head.subarray(0, SIGNATURE_BYTES);
    const charset = await charsetOf(start, encoding);
    const unmarked = encoding === undefined && charset.unit === 1 && !delimiter?.includes('\0') && unmarkedUtf16(start);
    if (unmarked) {
      throw input.bad(
        `looks like UTF-16 with no byte-order mark. Pass { encoding: '${unmarked}' }, or 'utf-8' if its NULs are meant.`,
      );
    }
    if (delimiter !== undefined && charset.decoder(() => {}).write(charset.encode(delimiter)) !== delimiter) {
      throw new MayflyError(
        'BAD_ARGUMENT',
        `${charset.name} cannot hold the delimiter ${show(delimiter)}. Check both.`,
      );
    }
    return new TextFile(input, codec, charset, delimiter);
  }

  forbidSplitting(): void {
    this.range = this.input.split.start === 0 ? { start: 0, end: this.input.size } : undefined;
  }

  /**
   * The text of the records that a range owns, in pieces that end anywhere.
   * `expectedEnd` is how far the caller is likely to read.
   */
  async *pieces(range = this.range, expectedEnd = range?.end): AsyncGenerator<string> {
    if (range === undefined) return;
    const decoder = this.charset.decoder(() => (this.isDamaged = true));
    let isFirst = range.start === 0;
    for await (const chunk of this.bytes(range, expectedEnd)) {
      for (let start = 0; start < chunk.length; start += PIECE_BYTES) {
        const text = decoder.write(chunk.subarray(start, start + PIECE_BYTES));
        if (text === '') continue;
        yield isFirst && text[0] === '\ufeff' ? text.slice(1) : text;
        isFirst = false;
      }
    }
    const rest = decoder.end();
    if (rest !== '') yield rest;
  }

  /** The file's first characters, which are the same for every split. */
  async sample(length = SAMPLE_CHARACTERS): Promise<{ text: string; isAll: boolean }> {
    let text = '';
    for await (const piece of this.pieces({ start: 0, end: this.input.size }, length)) {
      text += piece;
      if (text.length > length) return { text: text.slice(0, length), isAll: false };
    }
    return { text, isAll: true };
  }

  private bytes(range: ByteRange, expectedEnd: number | undefined): AsyncIterable<Buffer> {
    const { input, codec, charset, delimiter } = this;
    const isAll = range.start === 0 && range.end === input.size;
    if (!isAll && (charset.unit > 1 || delimiter !== undefined)) return ownedRecords(input, range, charset, delimiter);
    const bytes = input.bytes(range.start, input.size, expectedEnd);
    return codec ? decompress(bytes, codec, input) : isAll ? bytes : ownedLines(bytes, range);
  }
}

async function decodedHead(input: InputFile, codec: Codec): Promise<Buffer> {
  const cursor = new ByteCursor(decompress(input.bytes(0, input.size, 0), codec, input));
  await cursor.fill(SIGNATURE_BYTES).finally(() => cursor.close());
  checkDecodedHead(cursor.buffer, input);
  return cursor.buffer;
}
