import type { Deletes } from '../../../../core/protocol/file-settings.js';
import { joinPath } from '../../../../core/store/paths.js';
import { damaged, unsupported, type VectorDescriptor } from './actions.js';
import { locationOf } from './locations.js';
import { logPath } from './log-files.js';

const Z85_DIGITS = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const UUID_DIGITS = 20;

/** Says where a task finds a deletion vector. `find` maps an absolute location to where the file is now. */
export function deletesOf(table: string, vector: VectorDescriptor, find: (location: string) => string): Deletes {
  const { storageType, pathOrInlineDv: text, sizeInBytes: size, cardinality } = vector;
  const decode = (digits: string, least: number): Buffer => {
    const bytes = decodeZ85(digits);
    if (!bytes || bytes.length < least) throw damaged(logPath(table), 'a deletion vector is not valid Z85');
    return bytes.subarray(0, least);
  };
  // A file's first byte is its version.
  const inFile = (path: string): Deletes => ({ kind: 'vector', size, cardinality, path, offset: vector.offset ?? 1 });
  switch (storageType) {
    case 'i':
      return { kind: 'vector', size, cardinality, base64: decode(text, size).toString('base64') };
    case 'p':
      return inFile(find(locationOf(table, text)));
    case 'u': {
      const hex = decode(text.slice(-UUID_DIGITS), 16).toString('hex');
      const name = `deletion_vector_${hex.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}.bin`;
      const prefix = text.slice(0, -UUID_DIGITS);
      return inFile(prefix === '' ? joinPath(table, name) : joinPath(table, prefix, name));
    }
    default:
      throw unsupported(table, `deletion vectors of the storage type "${storageType}"`);
  }
}

/** Each five digits in base 85 are four bytes. */
function decodeZ85(text: string): Buffer | undefined {
  if (text.length % 5 !== 0) return undefined;
  const bytes = Buffer.alloc((text.length / 5) * 4);
  for (let word = 0; word < text.length / 5; word++) {
    let value = 0;
    for (let i = word * 5; i < word * 5 + 5; i++) {
      const digit = Z85_DIGITS.indexOf(text[i]);
      if (digit < 0) return undefined;
      value = value * 85 + digit;
    }
    if (value >= 2 ** 32) return undefined;
    bytes.writeUInt32BE(value, word * 4);
  }
  return bytes;
}
