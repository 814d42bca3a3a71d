import { createHash } from 'node:crypto';

/** Immutable bytes named by their content: a closure, a bundle of packages, a slice of `parallelize`. */
export interface Payload {
  readonly id: string;
  readonly bytes: Uint8Array;
}

export function payloadOf(bytes: Uint8Array): Payload {
  return { id: createHash('sha256').update(bytes).digest('hex').slice(0, 32), bytes };
}
