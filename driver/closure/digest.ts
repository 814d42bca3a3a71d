import { createHash } from 'node:crypto';

/** A short hash of some strings, for use in ids and keys. */
export function digest(...parts: string[]): string {
  return createHash('sha256').update(parts.join('\0')).digest('hex').slice(0, 16);
}
