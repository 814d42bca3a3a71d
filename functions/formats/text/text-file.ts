import { MayflyError, show } from '../../../core/errors.js';
import type { Codec, TextSettings } from '../../../core/protocol/file-settings.js';
import type { ByteRange } from '../../../core/store/store.js';
import { decompressAll, unwrap } from '../compression/decompress.js';
import { SIGNATURE_BYTES, type InputFile } from '../input-file.js';
import { MAX_RECORD_CHARACTERS } from '../limits.js';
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
const PADDING = '\0\x1a';

interface Opening extends TextSettings {
  /** For formats in which padding at the end of a file cannot be data. */
  readonly dropsPadding?: boolean;
}

/** A file as text, whatever its compression and encoding. */
export class TextFile {
  readonly input: InputFile;
  readonly charset: Charset;
  readonly delimiter: string | undefined;
  /** What this task reads. Where a file proves not to be splittable, the first split takes it all and the rest none. */
  range: ByteRange | undefined;
  /** Whether some text so far may hold `UNDECODABLE`. Until it does, no record needs to be checked. */
  isDamaged = false;
  private readonly codecs: readonly Codec[];
  private readonly dropsPadding: boolean;

  private constructor(
    input: InputFile,
    codecs: readonly Codec[],
    charset: Charset,
    { delimiter, dropsPadding = false }: Opening,
  ) {
    this.input = input;
    this.codecs = codecs;
    this.dropsPadding = dropsPadding;
    this.charset = charset;
    this.delimiter = delimiter;
    this.range = input.split;
    const mayMistakeDelimiter = charset.hasTrailBytes && delimiter !== undefined && delimiter >= '0';
    if (codecs.length > 0 || mayMistakeDelimiter) this.forbidSplitting();
  }

  static async open(input: InputFile, opening: Opening): Promise<TextFile> {
    const { encoding, delimiter } = opening;
    const { codecs, head } = await unwrap(input);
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
    const file = new TextFile(input, codecs, charset, opening);
    if (isAthenaMetadata(input, start)) file.range = undefined;
    return file;
  }

  forbidSplitting(): void {
    this.range &&= this.input.split.start === 0 ? { start: 0, end: this.input.size } : undefined;
  }

  /**
   * The text of the records that a range owns, in pieces that end anywhere.
   * `expectedEnd` is how far the caller is likely to read.
   */
  pieces(range = this.range, expectedEnd = range?.end): AsyncIterable<string> {
    const pieces = this.decode(range, expectedEnd);
    return this.dropsPadding ? withoutPadding(pieces) : pieces;
  }

  private async *decode(range: ByteRange | undefined, expectedEnd: number | undefined): AsyncGenerator<string> {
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
    const { input, codecs, charset, delimiter } = this;
    const isAll = range.start === 0 && range.end === input.size;
    if (!isAll && (charset.unit > 1 || delimiter !== undefined)) return ownedRecords(input, range, charset, delimiter);
    const bytes = input.bytes(range.start, input.size, expectedEnd);
    return codecs.length > 0 ? decompressAll(bytes, codecs, input) : isAll ? bytes : ownedLines(bytes, range);
  }
}

/**
 * Athena writes the column types of a result `q.csv` beside it, in `q.csv.metadata`. That is a protocol buffer, whose
 * first field is the query's id.
 */
function isAthenaMetadata({ name }: InputFile, head: Buffer): boolean {
  return /\.(csv|txt)\.metadata$/.test(name) && /^\n.(\d{8}_\d{6}_|[\da-f]{8}-)/s.test(head.toString('latin1'));
}

/** Leaves out the NULs and the end-of-file marks (1A) with which DOS programs and block devices fill up a file. */
async function* withoutPadding(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  let held = '';
  for await (const piece of pieces) {
    let end = piece.length;
    while (end > 0 && PADDING.includes(piece[end - 1])) end--;
    // So long a run is passed on, to be refused as a record.
    if (end === 0 && held.length <= MAX_RECORD_CHARACTERS) held += piece;
    else {
      if (held !== '') yield held;
      yield piece.slice(0, end);
      held = piece.slice(end);
    }
  }
}
