import { createHash } from 'node:crypto';

/**
 * A hash of plain data. Code is in a plan as the hash of its snapshot, and a file as its path, size and version, so a
 * fingerprint changes with the operators, the functions, the values that they capture, the inputs and the columns read.
 */
export function fingerprintOf(...parts: readonly unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}
