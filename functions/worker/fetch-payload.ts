import { decompress } from '../../core/compression.js';
import { hasCode } from '../../core/errors.js';
import { payloadOf } from '../../core/protocol/payload.js';
import type { PayloadRef } from '../../core/protocol/task.js';
import type { Store } from '../../core/store/store.js';
import { LostInput } from './lost-input.js';

/** A payload's id is the hash of its content, so it is also its checksum. */
export async function fetchPayload(store: Store, id: string, ref: PayloadRef): Promise<Uint8Array> {
  if ('base64' in ref) return Buffer.from(ref.base64, 'base64');
  const lost = new LostInput([ref.path]);
  let bytes = await store.get(ref.path).catch((error: unknown) => {
    throw hasCode(error, 'NOT_FOUND', 'CORRUPT') ? lost : error;
  });
  try {
    if (ref.compressed) bytes = decompress(bytes);
  } catch {
    throw lost;
  }
  if (payloadOf(bytes).id !== id) throw lost;
  return bytes;
}
