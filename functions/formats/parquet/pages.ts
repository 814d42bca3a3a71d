import { crc32 } from 'node:zlib';
import type { Chunk } from '../../../core/parquet/footer.js';
import { Unsupported } from '../../../core/parquet/input-errors.js';
import type { LeafReading } from '../../../core/parquet/reading.js';
import { endsEarly, required, Thrift } from '../../../core/parquet/thrift.js';
import { decompressorFor, type Decompress } from './codecs.js';
import { decodeValues, ENCODINGS, MAX_PAGE_BYTES } from './encodings.js';
import type { ChunkBytes } from './fetching.js';
import { Runs } from './run-lengths.js';
import { Values } from './values.js';

const [DATA_PAGE, DICTIONARY_PAGE, DATA_PAGE_V2] = [0, 2, 3];
/** A run of equal values takes a few bytes however long it is, but each takes memory once it is decoded. */
const MAX_PAGE_VALUES = 100_000_000;

/** A leaf of the schema, and how to read it. */
export interface Leaf extends LeafReading {
  /** Names the file and the column. */
  readonly where: string;
  /** Row groups are decoded one after another, so they share these. */
  readonly scratch: Readonly<Record<'repetitions' | 'definitions' | 'codes', Scratch>>;
}

interface Header {
  readonly type: number;
  readonly headerBytes: number;
  readonly storedBytes: number;
  readonly plainBytes: number;
  readonly checksum: number | undefined;
  /** With the nulls. */
  readonly count: number;
  readonly encoding: number;
  /** Only version 2 has the lengths of its levels in its header, and leaves the levels uncompressed. */
  readonly repetitionBytes: number;
  readonly definitionBytes: number;
  readonly isCompressed: boolean;
  /** How version 1 encodes the repetition and the definition levels. */
  readonly levelEncodings: readonly (number | undefined)[];
}

export interface DecodedPage {
  readonly repetitions: Int32Array | undefined;
  /** Undefined if every value is there. */
  readonly definitions: Int32Array | undefined;
  readonly values: Values;
  /** If `values` is the dictionary, the position in it of each value that is there. */
  readonly codes: Runs | undefined;
  readonly present: number;
}

/** An array that is used again for each page, since getting new memory costs more than decoding into it. */
export class Scratch {
  private array = new Int32Array(0);

  take(length: number): Int32Array {
    if (this.array.length < length) this.array = new Int32Array(length);
    return this.array;
  }
}

/** Steps through the data pages of a chunk. Neither a page nor the dictionary is decompressed until it is asked for. */
export class Pages {
  /** How many values, with the nulls, come after the current page. */
  remaining: number;
  readonly leaf: Leaf;
  private readonly chunk: Chunk;
  private readonly bytes: ChunkBytes;
  private decompress: Decompress | undefined;
  private page: [Header, Buffer] | undefined;
  private dictionaryPage: [Header, Buffer] | undefined;
  private decodedDictionary: Values | undefined;

  constructor(leaf: Leaf, chunk: Chunk, bytes: ChunkBytes) {
    this.leaf = leaf;
    this.chunk = chunk;
    this.bytes = bytes;
    this.remaining = chunk.values;
  }

  /** Moves to the next page that has values, and returns how many. */
  async next(): Promise<number> {
    this.decompress ??= await decompressorFor(this.chunk.codec);
    for (;;) {
      const header = await this.nextHeader();
      const body = (await this.bytes.take(header.headerBytes + header.storedBytes)).subarray(header.headerBytes);
      if (header.type === DICTIONARY_PAGE) {
        this.dictionaryPage = [header, body];
        this.decodedDictionary = undefined;
      } else if (header.count > 0) {
        if (header.count > this.remaining) throw new Error('a column has more values than its footer says');
        this.remaining -= header.count;
        this.page = [header, body];
        return header.count;
      }
    }
  }

  /** The dictionary, if it has at most `most` entries, and the current page and all that follow it use it. */
  soleDictionary(most: number): Values | undefined {
    const { buffered, isWhole } = this.bytes;
    if (!isWhole || !this.dictionaryPage || this.dictionaryPage[0].count > most) return undefined;
    let [header] = this.page!;
    for (let at = 0, left = this.remaining; usesDictionary(header); left -= header.count) {
      if (left <= 0) return this.dictionary();
      header = readHeader(buffered.subarray(at));
      at += header.headerBytes + header.storedBytes;
    }
    return undefined;
  }

  decode(): DecodedPage {
    const [header, body] = checked(this.page!);
    const { count, repetitionBytes, definitionBytes } = header;
    const { repetition: maxRepetition, definition: maxDefinition } = this.leaf.node;
    const isV2 = header.type === DATA_PAGE_V2;
    if ([maxRepetition, maxDefinition].some((max, i) => max > 0 && header.levelEncodings[i] === ENCODINGS.bitPacked))
      throw new Unsupported('levels in the obsolete encoding BIT_PACKED');
    const input = new Thrift(isV2 ? body : this.decompress!(body, header.plainBytes));
    const readLevels = (max: number, length: number, scratch: Scratch, mayOmit: boolean): Int32Array | undefined => {
      if (!isV2 && max > 0) {
        length = input.bytes.readUInt32LE(input.at);
        input.pass(4);
      }
      input.pass(length);
      if (max === 0) return undefined;
      const runs = new Runs(input.bytes.subarray(input.at - length, input.at), 32 - Math.clz32(max), max + 1, count);
      return mayOmit && runs.areAll(max) ? undefined : runs.decodeAll(scratch.take(count));
    };
    const repetitions = readLevels(maxRepetition, repetitionBytes, this.leaf.scratch.repetitions, false);
    const definitions = readLevels(maxDefinition, definitionBytes, this.leaf.scratch.definitions, true);
    const present = definitions ? countOf(maxDefinition, definitions, count) : count;
    let rest = input.bytes.subarray(input.at);
    if (isV2 && header.isCompressed) rest = this.decompress!(rest, header.plainBytes - input.at);
    const hasCodes = present > 0 && usesDictionary(header);
    const values = hasCodes ? this.dictionary() : this.valuesOf(rest, header.encoding, present);
    const codes = hasCodes ? new Runs(rest.subarray(1), rest.readUInt8(0), values.count, present) : undefined;
    return { repetitions, definitions, values, codes, present };
  }

  private dictionary(): Values {
    if (this.dictionaryPage === undefined) throw new Error('a column lacks its dictionary');
    if (this.decodedDictionary) return this.decodedDictionary;
    const [{ plainBytes, count }, body] = checked(this.dictionaryPage);
    return (this.decodedDictionary = this.valuesOf(this.decompress!(body, plainBytes), ENCODINGS.plain, count));
  }

  private valuesOf(bytes: Buffer, encoding: number, count: number): Values {
    const { node, type, where } = this.leaf;
    return new Values(decodeValues(bytes, encoding, count, node.element), type, where);
  }

  /** A header's length is known only once it has been read. */
  private async nextHeader(): Promise<Header> {
    const { bytes } = this;
    for (;;) {
      try {
        if (bytes.buffered.length > 0) return readHeader(bytes.buffered);
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
      }
      await bytes.extend();
    }
  }
}

/** Call this before a page is decoded. One that is passed over need not be sound. */
function checked(page: [Header, Buffer]): [Header, Buffer] {
  const [{ checksum, count, plainBytes }, body] = page;
  // A writer that computes no checksum may still write the field, as 0.
  if (checksum && crc32(body) !== checksum >>> 0) throw new Error('a page does not match its checksum');
  if (plainBytes > MAX_PAGE_BYTES) throw new Unsupported(`a page of over ${MAX_PAGE_BYTES >> 20} MB`);
  if (count > MAX_PAGE_VALUES) throw new Unsupported(`a page of over ${MAX_PAGE_VALUES / 1e6} million values`);
  return page;
}

function usesDictionary({ encoding, type }: Header): boolean {
  return type !== DICTIONARY_PAGE && (encoding === ENCODINGS.dictionary || encoding === ENCODINGS.plainDictionary);
}

function countOf(level: number, levels: Int32Array, length: number): number {
  let count = 0;
  for (let i = 0; i < length; i++) count += Number(levels[i] === level);
  return count;
}

function readHeader(bytes: Buffer): Header {
  const thrift = new Thrift(bytes);
  const page = thrift.struct();
  const headerBytes = thrift.at;
  const type = required(page[1]);
  const isV2 = type === DATA_PAGE_V2;
  if (type !== DATA_PAGE && type !== DICTIONARY_PAGE && !isV2) throw new Error('a page is of an unknown type');
  const details = thrift.seek(page[type === DATA_PAGE ? 5 : isV2 ? 8 : 7]).struct();
  const header = {
    type,
    headerBytes,
    plainBytes: required(page[2]),
    storedBytes: required(page[3]),
    checksum: page[4],
    count: required(details[1]),
    encoding: required(details[isV2 ? 4 : 2]),
    definitionBytes: isV2 ? required(details[5]) : 0,
    repetitionBytes: isV2 ? required(details[6]) : 0,
    isCompressed: details[7] !== 0,
    levelEncodings: isV2 ? [] : [details[4], details[3]],
  };
  if (Math.min(header.plainBytes, header.storedBytes, header.count) < 0) throw endsEarly();
  return header;
}
