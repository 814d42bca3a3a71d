import { createHash } from 'node:crypto';

/** A copy that is cut short, or has a changed bit, a huge integer or a missing stretch. The seed decides which and where. */
export function damage(bytes: Buffer, seed: number): Buffer {
  const random = createHash('sha256').update(String(seed)).digest();
  const at = random.readUInt32LE() % bytes.length;
  const copy = Buffer.from(bytes);
  if (seed % 4 === 0) return copy.subarray(0, at);
  if (seed % 4 === 1) return Buffer.concat([copy.subarray(0, at), copy.subarray(at + 1 + (random[4] % 16))]);
  if (seed % 4 === 2) copy[at] ^= 1 << (random[4] % 8);
  else Buffer.from([0xfe, 0xff, 0xff, 0xff, 0x07]).copy(copy, at);
  return copy;
}
