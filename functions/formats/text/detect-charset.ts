import { UTF_16BE, UTF_16LE, UTF_8, type Charset } from './charset.js';

const BUILT_IN = new Map([
  ['utf8', UTF_8],
  ['utf8sig', UTF_8],
  ['utf16le', UTF_16LE],
  ['ucs2', UTF_16LE],
  ['utf16be', UTF_16BE],
]);

const BYTE_ORDER_MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

/** The charset that a file's byte-order mark names, or else the one that was asked for. */
export async function charsetOf(start: Buffer, asked = 'utf-8'): Promise<Charset> {
  const hex = start.toString('hex', 0, 4);
  const name = BYTE_ORDER_MARKS.find(([mark]) => hex.startsWith(mark))?.[1] ?? asked;
  const key = name.toLowerCase().replace(/[^a-z0-9]/g, '');
  return (
    BUILT_IN.get(key === 'utf16' ? (unmarkedUtf16(start) ?? 'utf-16le').replace('-', '') : key) ??
    (await import('./legacy-charset.js')).legacyCharset(name)
  );
}

/**
 * Detects UTF-16 with no byte-order mark. Latin text in UTF-16 is also valid UTF-8, but has a NUL beside every letter.
 */
export function unmarkedUtf16(start: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  const nuls = [0, 0];
  for (let i = 0; i < start.length; i++) if (start[i] === 0) nuls[i & 1]++;
  const [fewer, more] = nuls.toSorted((a, b) => a - b);
  if (more < 2 || more < start.length / 8 || fewer > more / 8) return undefined;
  return nuls[1] > nuls[0] ? 'utf-16le' : 'utf-16be';
}
