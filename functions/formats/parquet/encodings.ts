import type { SchemaElement } from 'hyparquet';
import { alpDecode } from 'hyparquet/src/alp.js';
import { Unsupported } from '../../../core/parquet/input-errors.js';
import { layoutOf, type Stored } from '../../../core/parquet/stored.js';
import { endsEarly, Thrift } from '../../../core/parquet/thrift.js';
import { decodeDeltas } from './delta.js';
import { Runs } from './run-lengths.js';

/** Once it is decompressed. */
export const MAX_PAGE_BYTES = 1 << 30;

export const ENCODINGS = {
  ...{ plain: 0, plainDictionary: 2, runs: 3, bitPacked: 4, deltas: 5, deltaLengths: 6 },
  ...{ deltaPrefixes: 7, dictionary: 8, byteStreams: 9, alp: 10 },
};

/** The values of a dictionary, or of a page that does not use one. */
export function decodeValues(bytes: Buffer, encoding: number, count: number, element: SchemaElement): Stored {
  const { width, isBinary } = layoutOf(element);
  const stored = (values: ArrayBufferView, bounds?: Int32Array): Stored => {
    if (values.byteLength < count * width) throw endsEarly();
    return { bytes: Buffer.from(values.buffer, values.byteOffset, values.byteLength), count, width, bounds, isBinary };
  };
  if (count === 0) return stored(bytes);
  if (element.type === 'BOOLEAN') {
    if (encoding === ENCODINGS.plain) return stored(unpackBooleans(bytes, count));
    if (encoding === ENCODINGS.runs)
      return stored(new Uint8Array(new Runs(bytes.subarray(4), 1, 2, count).decodeAll(new Int32Array(count))));
  } else if (encoding === ENCODINGS.plain) {
    return stored(bytes, width === 0 ? findPrefixed(bytes, count) : undefined);
  } else if (encoding === ENCODINGS.byteStreams && width > 0) {
    return stored(interleave(bytes, count, width));
  } else if (encoding === ENCODINGS.deltas && (element.type === 'INT32' || element.type === 'INT64')) {
    return stored(decodeDeltas(new Thrift(bytes), count, width === 4 ? 1 : 2));
  } else if ((encoding === ENCODINGS.deltaLengths || encoding === ENCODINGS.deltaPrefixes) && isBinary) {
    const { joined, bounds } = joinPrefixes(bytes, count, encoding === ENCODINGS.deltaPrefixes);
    if (width > 0 && bounds.some((bound, i) => bound !== Math.ceil(i / 2) * width)) throw endsEarly();
    return stored(joined, width === 0 ? bounds : undefined);
  } else if (encoding === ENCODINGS.alp) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    return stored(alpDecode({ view, offset: 0 }, count, element.type!) as Float32Array | Float64Array);
  }
  throw new Unsupported(`a page of ${element.type} in encoding number ${encoding}`);
}

function unpackBooleans(bytes: Buffer, count: number): Uint8Array {
  if (count > bytes.length * 8) throw endsEarly();
  const out = new Uint8Array(count);
  for (let i = 0; i < count; i++) out[i] = (bytes[i >> 3] >> (i & 7)) & 1;
  return out;
}

/** The bounds of byte arrays that each come after their length. */
function findPrefixed(bytes: Buffer, count: number): Int32Array {
  const { length } = bytes;
  if (count * 4 > length) throw endsEarly();
  const view = new DataView(bytes.buffer, bytes.byteOffset, length);
  const bounds = new Int32Array(2 * count);
  for (let i = 0, at = 0; i < count; i++) {
    const size = view.getInt32(at, true);
    at += 4;
    if (size < 0 || size > length - at) throw endsEarly();
    bounds[2 * i] = at;
    at += size;
    bounds[2 * i + 1] = at;
  }
  return bounds;
}

function interleave(bytes: Buffer, count: number, width: number): Uint8Array {
  if (count * width > bytes.length) throw endsEarly();
  const out = new Uint8Array(count * width);
  for (let stream = 0; stream < width; stream++) {
    for (let i = 0; i < count; i++) out[i * width + stream] = bytes[stream * count + i];
  }
  return out;
}

/** Byte arrays that are stored as their lengths and then their bytes, perhaps less what each shares with the last. */
function joinPrefixes(bytes: Buffer, count: number, hasPrefixes: boolean): { joined: Buffer; bounds: Int32Array } {
  const input = new Thrift(bytes);
  const prefixes = hasPrefixes ? decodeDeltas(input, count, 1) : new Int32Array(count);
  const suffixes = decodeDeltas(input, count, 1);
  const rest = bytes.subarray(input.at);
  const bounds = new Int32Array(2 * count);
  let size = 0;
  for (let i = 0, previous = 0; i < count; i++) {
    if (prefixes[i] < 0 || prefixes[i] > previous) throw endsEarly();
    if (suffixes[i] !== 0) input.pass(suffixes[i]);
    previous = prefixes[i] + suffixes[i];
    bounds[2 * i] = size;
    bounds[2 * i + 1] = size += previous;
  }
  if (!hasPrefixes) return { joined: rest, bounds };
  if (size > MAX_PAGE_BYTES) throw new Unsupported(`a page of over ${MAX_PAGE_BYTES >> 20} MB`);
  const joined = Buffer.alloc(size);
  for (let i = 0, from = 0, to = 0; i < count; i++) {
    for (let j = 0; j < prefixes[i]; j++) joined[to++] = joined[bounds[2 * i - 2] + j];
    for (let j = 0; j < suffixes[i]; j++) joined[to++] = rest[from++];
  }
  return { joined, bounds };
}
