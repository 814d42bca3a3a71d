// Builds deletion vectors as the protocol describes them.
import { crc32 } from 'node:zlib';
import type { Deletes } from '../../../core/protocol/file-settings.js';
import { positionsOfVector } from '../../../functions/formats/deletes/deletion-vector.js';
import type { ReadScope } from '../../../functions/formats/input-file.js';
import { store } from './logs.js';

const Z85_DIGITS = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';

export function z85(bytes: Buffer): string {
  const padded = Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
  let text = '';
  for (let at = 0; at < padded.length; at += 4) {
    for (let power = 4; power >= 0; power--) text += Z85_DIGITS[Math.floor(padded.readUInt32BE(at) / 85 ** power) % 85];
  }
  return text;
}

/** A vector of up to 4,096 rows below 65,536, which is one container of the simplest kind. */
export function vectorOf(rows: readonly number[]): Buffer {
  const header = Uint32Array.of(1681511377, 1, 0, 0, 12346, 1, (rows.length - 1) << 16, 16);
  return Buffer.concat([Buffer.from(header.buffer), Buffer.from(Uint16Array.from(rows).buffer)]);
}

/** A file whose one vector is at offset 1. */
export function vectorFile(vector: Buffer): Buffer {
  const bytes = Buffer.concat([Buffer.of(1, 0, 0, 0, 0), vector, Buffer.alloc(4)]);
  bytes.writeUInt32BE(vector.length, 1);
  bytes.writeUInt32BE(crc32(vector), vector.length + 5);
  return bytes;
}

export function inline(rows: readonly number[]) {
  const vector = vectorOf(rows);
  return { storageType: 'i', pathOrInlineDv: z85(vector), sizeInBytes: vector.length, cardinality: rows.length };
}

export async function positionsIn(deletes: Deletes): Promise<number[]> {
  const scope = { store, counters: { inputBytes: 0 } } as unknown as ReadScope;
  return [...(await positionsOfVector(scope, deletes as Deletes & { kind: 'vector' }))];
}
