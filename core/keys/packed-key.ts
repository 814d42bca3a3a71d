// Comparing a key with a stored one means following pointers to its array, its elements and their strings, and in a
// large table each is a cache miss. So a small key is written out as 32-bit words, which the table holds in its slots.
// Two keys that can be packed are equal exactly when their words are.

/** What `packKey` returns for a key that is too long or of another kind. It is beyond any limit. */
const UNPACKABLE = 1 << 29;

/** How far past its limit `packKey` may write. */
export const OVERRUN_WORDS = 3;

// The low byte of an item's first word. A string's is STRING plus its length.
const SMALL_INTEGER = 1;
const NUMBER = 2;
const ARRAY = 3;
const DATE = 4;
const STRING = 0x40;

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

/**
 * Writes a key into `words` at `at`, and returns where it ends. A result past `limit` means that the key does not fit.
 * `limit` may be at most 16 words after `at`.
 */
export function packKey(key: unknown, words: Int32Array, at: number, limit: number): number {
  if (typeof key === 'string') return packString(key, words, at, limit);
  if (typeof key === 'number') return packNumber(key, words, at);
  if (!Array.isArray(key)) return key instanceof Date ? packDate(key.getTime(), words, at) : UNPACKABLE;
  words[at++] = ARRAY | (key.length << 8);
  for (let i = 0; i < key.length; i++) {
    if (at >= limit) return UNPACKABLE;
    const item: unknown = key[i];
    if (typeof item === 'string') at = packString(item, words, at, limit);
    else at = typeof item === 'number' ? packNumber(item, words, at) : packKey(item, words, at, limit);
  }
  return at;
}

/** One byte for each character, so only Latin-1 fits. */
function packString(text: string, words: Int32Array, at: number, limit: number): number {
  const { length } = text;
  if (at + (length >> 2) >= limit) return UNPACKABLE;
  let word = STRING + length;
  let seen = 0;
  for (let i = 0, shift = 8; i < length; i++, shift += 8) {
    if (shift === 32) {
      words[at++] = word;
      word = shift = 0;
    }
    const unit = text.charCodeAt(i);
    seen |= unit;
    word |= unit << shift;
  }
  words[at] = word;
  return seen > 0xff ? UNPACKABLE : at + 1;
}

/** A time is an integer below 2 ** 53, so its high part fits beside the tag. */
function packDate(time: number, words: Int32Array, at: number): number {
  if (time !== time) return UNPACKABLE;
  words[at] = DATE | (Math.floor(time / 2 ** 32) << 8);
  words[at + 1] = time;
  return at + 2;
}

function packNumber(n: number, words: Int32Array, at: number): number {
  if ((n << 8) >> 8 === n) {
    words[at] = SMALL_INTEGER | (n << 8);
    return at + 1;
  }
  // NaN has many bit patterns.
  if (n !== n) return UNPACKABLE;
  float[0] = n;
  words[at] = NUMBER;
  words[at + 1] = floatWords[0];
  words[at + 2] = floatWords[1];
  return at + 3;
}
