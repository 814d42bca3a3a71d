// Sorting through a comparator costs a call and two cache misses for each of n log n comparisons. When the keys are
// all numbers or all strings, they are cut into 32-bit words that sort as the keys do, and those are radix sorted.
// Keys that tie on one word go on to the next.
import { compareKeys } from '../../core/keys/compare.js';
import { primitiveOf } from '../../core/keys/instances.js';
import { Kind, kindOf } from '../../core/keys/kind.js';

const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
/** Below this many keys, clearing the counts costs more than comparing. */
const FEWEST_FOR_RADIX = 160;

/** Fills `words[from..to)` for the keys in that part of `order`. Returns the next offset, or -1 if the keys ran out. */
type WordReader = (order: Uint32Array, words: Int32Array, from: number, to: number, offset: number) => number;

/** The positions of the keys in stable default order, or undefined if their shape has no fast path. */
export function radixOrder(keys: readonly unknown[], ascending: boolean): Uint32Array | undefined {
  const type = typeof keys[0];
  if (keys.length > 1 && type === 'object' && typeof numberOf(keys[0]) === 'number') {
    return radixOrder(keys.map(numberOf), ascending);
  }
  if ((type !== 'number' && type !== 'string') || !keys.every((key) => typeof key === type)) return undefined;
  const readWords = type === 'number' ? numberWords(keys as number[]) : stringWords(keys as string[]);
  const sign = ascending ? 1 : -1;
  const compare = (a: number, b: number): number => sign * compareKeys(keys[a], keys[b]) || a - b;

  const order = new Uint32Array(keys.length);
  for (let i = 0; i < order.length; i++) order[i] = i;
  const words = new Int32Array(keys.length);
  const sorter = new WordSorter(order, words, ascending);
  const pending = [0, keys.length, 0];
  while (pending.length > 0) {
    const offset = pending.pop()!;
    const to = pending.pop()!;
    const from = pending.pop()!;
    const nextOffset = readWords(order, words, from, to, offset);
    if (nextOffset < 0) {
      // These are equal, unless some strings end in NUL characters.
      let equal = true;
      for (let i = from + 1; i < to && equal; i++) equal = keys[order[i]] === keys[order[from]];
      if (!equal) order.set(Array.from(order.subarray(from, to)).sort(compare), from);
      continue;
    }
    sorter.sort(from, to);
    for (let start = from, end; start < to; start = end) {
      for (end = start + 1; end < to && words[end] === words[start];) end++;
      if (end - start > 1) pending.push(start, end, nextOffset);
    }
  }
  return order;
}

/** The number that an object such as a dayjs value sorts as. Any other key is left as it is. */
function numberOf(key: unknown): unknown {
  const primitive = kindOf(key) === Kind.Object ? primitiveOf(key as object) : key;
  return typeof primitive === 'number' ? primitive : key;
}

/** A double's two halves, flipped so that they sort as unsigned integers. */
function numberWords(keys: readonly number[]): WordReader {
  const view = new DataView(new ArrayBuffer(8));
  return (order, words, from, to, offset) => {
    if (offset === 8) return -1;
    for (let i = from; i < to; i++) {
      // Adding zero turns -0 into 0.
      const key = keys[order[i]] + 0;
      view.setFloat64(0, key);
      const flip = key < 0 ? -1 : offset === 0 ? 1 << 31 : 0;
      words[i] = key === key ? view.getInt32(offset) ^ flip : -1;
    }
    return offset + 4;
  };
}

/** Four characters to a word while they all fit a byte, and otherwise two. */
function stringWords(keys: readonly string[]): WordReader {
  return (order, words, from, to, offset) => {
    for (let bits = 8; ; bits = 16) {
      const end = offset + 32 / bits;
      let seen = 0;
      let longest = 0;
      for (let i = from; i < to; i++) {
        const key = keys[order[i]];
        if (key.length > longest) longest = key.length;
        let word = 0;
        for (let at = offset; at < end; at++) {
          const unit = at < key.length ? key.charCodeAt(at) : 0;
          seen |= unit;
          word = (word << bits) | unit;
        }
        words[i] = word;
      }
      if (seen >>> bits === 0) return longest > offset ? end : -1;
    }
  };
}

/** A stable sort of part of `order` by `words` as unsigned integers. */
class WordSorter {
  private readonly arrays: [order: Uint32Array, words: Int32Array][];
  private readonly counts = new Int32Array(DIGITS);
  private readonly flip: number;

  constructor(order: Uint32Array, words: Int32Array, ascending: boolean) {
    this.arrays = [
      [order, words],
      [new Uint32Array(order.length), new Int32Array(order.length)],
    ];
    this.flip = ascending ? 0 : -1;
  }

  sort(from: number, to: number): void {
    if (to - from < FEWEST_FOR_RADIX) this.byInsertion(from, to);
    else this.byDigits(from, to);
  }

  private byInsertion(from: number, to: number): void {
    const [order, words] = this.arrays[0];
    const toSigned = this.flip ^ (1 << 31);
    for (let i = from + 1; i < to; i++) {
      const position = order[i];
      const word = words[i];
      let at = i;
      for (; at > from && (words[at - 1] ^ toSigned) > (word ^ toSigned); at--) {
        order[at] = order[at - 1];
        words[at] = words[at - 1];
      }
      order[at] = position;
      words[at] = word;
    }
  }

  /** A radix sort, least significant digit first. */
  private byDigits(from: number, to: number): void {
    const { counts, flip, arrays } = this;
    let side = 0;
    for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
      const [order, words] = arrays[side];
      counts.fill(0);
      for (let i = from; i < to; i++) counts[((words[i] ^ flip) >>> shift) & (DIGITS - 1)]++;
      if (counts[((words[from] ^ flip) >>> shift) & (DIGITS - 1)] === to - from) continue;
      for (let digit = 0, next = from; digit < DIGITS; digit++) {
        const count = counts[digit];
        counts[digit] = next;
        next += count;
      }
      const [orderOut, wordsOut] = arrays[(side ^= 1)];
      for (let i = from; i < to; i++) {
        const at = counts[((words[i] ^ flip) >>> shift) & (DIGITS - 1)]++;
        orderOut[at] = order[i];
        wordsOut[at] = words[i];
      }
    }
    if (side === 1) for (const i of [0, 1]) arrays[0][i].set(arrays[1][i].subarray(from, to), from);
  }
}
