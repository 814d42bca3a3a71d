// hyparquet trusts the counts in a file, so one damaged byte can make it fill all memory. These checks come first.
import { crc32 } from 'node:zlib';
import { chunkOf, type Footer, type PageCodec, type RowGroup } from '../../../../core/parquet/footer.js';
import type { SchemaNode } from '../../../../core/parquet/schema.js';
import { required, Thrift } from '../../../../core/parquet/thrift.js';

export type Decompress = (codec: PageCodec, bytes: Buffer, length: number) => Buffer;

const [DATA_PAGE, DICTIONARY_PAGE, DATA_PAGE_V2] = [0, 2, 3];
const [PLAIN_DICTIONARY, RUN_LENGTHS, DICTIONARY] = [2, 3, 8];
const MAX_PAGE_BYTES = 512 << 20;
/** Writers pad the last run of packed values, by up to this many. */
const MAX_PADDING = 512;

/** Throws unless the pages of a column in one row group agree with their checksums, their headers and the footer. */
export function checkPages(
  file: Buffer,
  footer: Footer,
  group: RowGroup,
  node: SchemaNode,
  decompress: Decompress,
): void {
  for (const child of node.children) checkPages(file, footer, group, child, decompress);
  if (node.children.length > 0) return;
  const { start, end, values, codec } = chunkOf(footer, group, node);
  demand(node.repetition > 0 ? values >= group.rows : values === group.rows);
  const input = new Thrift(file.subarray(start, end));
  let left = values;
  while (input.at < input.bytes.length) {
    const [, type, length = -1, stored, checksum, ...kinds] = input.struct();
    const body = take(input, required(stored));
    demand(length >= 0 && length <= MAX_PAGE_BYTES);
    // A writer that computes no checksum may write 0.
    if (checksum && checksum >>> 0 !== crc32(body)) throw new Error("a page's checksum is wrong");
    demand(type === DATA_PAGE || type === DICTIONARY_PAGE || type === DATA_PAGE_V2);
    const details = new Thrift(input.bytes).seek(kinds[type!]).struct();
    const count = required(details[1]);
    demand(count >= 0 && count <= (type === DICTIONARY_PAGE ? 8 * length : left));
    if (type === DICTIONARY_PAGE) continue;
    left -= count;

    const isV2 = type === DATA_PAGE_V2;
    const page = new Thrift(isV2 ? body : decompress(codec, body, length));
    for (const [i, max] of [node.repetition, node.definition].entries()) {
      if (max === 0) continue;
      const size = isV2 ? required(details[6 - i]) : take(page, 4).readUInt32LE();
      demand(countRuns(take(page, size), 32 - Math.clz32(max), count) >= count);
    }
    const encoding = required(details[isV2 ? 4 : 2]);
    if (![PLAIN_DICTIONARY, RUN_LENGTHS, DICTIONARY].includes(encoding)) continue;
    let rest = page.bytes.subarray(page.at);
    if (isV2 && details[7] !== 0 && length > page.at) rest = decompress(codec, rest, length - page.at);
    if (encoding === RUN_LENGTHS) countRuns(rest.subarray(4), 1, count);
    else if (rest[0] > 0) countRuns(rest.subarray(1), rest[0], count);
  }
  demand(left === 0);
}

/** Steps through runs of values of `width` bits, of which there may be at most `most`, and counts the values. */
function countRuns(bytes: Buffer, width: number, most: number): number {
  const input = new Thrift(bytes);
  let count = 0;
  while (count < most && input.at < bytes.length) {
    const header = input.unsigned();
    const length = Math.floor(header / 2);
    const isPacked = header % 2 === 1;
    count += isPacked ? length * 8 : length;
    demand(width <= 32 && count <= most + MAX_PADDING);
    input.at += isPacked ? length * width : Math.ceil(width / 8);
  }
  return count;
}

function take(input: Thrift, length: number): Buffer {
  demand(length >= 0);
  input.pass(length);
  return input.bytes.subarray(input.at - length, input.at);
}

function demand(isSound: boolean): void {
  if (!isSound) throw new Error('its counts and lengths disagree');
}
