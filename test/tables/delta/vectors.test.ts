import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { openDelta } from '../../../driver/io/tables/delta/open.js';
import { temporaryFolder } from '../../contexts.js';
import { add, metaData, store, withFeatures, writeLog } from './logs.js';
import { inline, positionsIn, vectorFile, vectorOf, z85 } from './vectors.js';

const ROWS = [0, 3, 65535];
const UUID = '0f8fad5b-d9cb-469f-a165-70867728950e';

async function deletedBy(deletionVector: object, table = temporaryFolder()): Promise<number[]> {
  writeLog(table, [withFeatures(['deletionVectors']), metaData(), add('a', { deletionVector })]);
  return positionsIn((await openDelta(store, table)).files[0].deletes![0]);
}

function stored(path: string, bytes = vectorFile(vectorOf(ROWS))) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  return { storageType: 'p', pathOrInlineDv: `file://${encodeURI(path)}`, offset: 1, sizeInBytes: 38, cardinality: 3 };
}

it('reads a vector inline, at an absolute path, and by its UUID with or without a prefix', async () => {
  expect(await deletedBy(inline(ROWS))).toEqual(ROWS);
  expect(await deletedBy(stored(join(temporaryFolder(), 'a b.bin')))).toEqual(ROWS);
  for (const prefix of ['', 'xy']) {
    const table = temporaryFolder();
    const vector = stored(join(table, prefix, `deletion_vector_${UUID}.bin`));
    const pathOrInlineDv = prefix + z85(Buffer.from(UUID.replaceAll('-', ''), 'hex'));
    expect(await deletedBy({ ...vector, storageType: 'u', pathOrInlineDv }, table)).toEqual(ROWS);
  }
});

it('refuses a vector that disagrees with its checksum or with the log', async () => {
  const path = join(temporaryFolder(), 'vector.bin');
  const bytes = vectorFile(vectorOf(ROWS));
  await expect(deletedBy(stored(path, bytes.subarray(0, -1)))).rejects.toThrow('cut short');
  bytes[39] ^= 1;
  await expect(deletedBy(stored(path, bytes))).rejects.toThrow('its checksum is wrong');
  await expect(deletedBy({ ...inline(ROWS), cardinality: 2 })).rejects.toThrow('more rows than the log says');
  await expect(deletedBy({ ...inline(ROWS), cardinality: 4 })).rejects.toThrow('fewer rows than the log says');
  await expect(deletedBy({ ...inline(ROWS), cardinality: 2 ** 40 })).rejects.toThrow('over 100,000,000 rows');
  await expect(deletedBy({ ...inline(ROWS), storageType: 'x' })).rejects.toThrow('storage type "x"');
});

it('reads the arrays, runs and bit sets that CRoaring wrote, in several buckets', async () => {
  const range = (start: number, count: number, step = 1) => Array.from({ length: count }, (_, i) => start + i * step);
  // pyroaring serialized these rows. The magic number was put before them, and the whole was compressed.
  const cases = [
    {
      rows: [5, ...range(70_000, 100), 2 ** 32 + 1],
      gzip: 'H4sIAAAAAAACA7t42TKFiQEBrA0YGcB8RoZkBlYgWSCYDCQZGKwMGMA0CAiA5QErixW8OwAAAA==',
    },
    {
      rows: [...range(0, 10_000, 2), 2 * 65536 + 7, ...range(3 * 65536, 9), ...range(4 * 65536 - 3, 33), 2 ** 40],
      gzip: 'H4sIAAAAAAACA+3awQmAMBBE0dEICgraQMBLyDUe1TrswIbFekSTXAQ7EP6D3Rm2hj3OeS/1WoNRJ/U+HY1aVbJysbtR8nGmOBsAAAB+RwAAAAAAAAAAfNRK3wGNrrtUEZtViiXkyIa8H7GRTqRdIAAA',
    },
  ];
  for (const { rows, gzip } of cases) {
    const bytes = gunzipSync(Buffer.from(gzip, 'base64'));
    const vector = { pathOrInlineDv: z85(bytes), sizeInBytes: bytes.length, cardinality: rows.length };
    expect(await deletedBy({ storageType: 'i', ...vector })).toEqual(rows);
  }
});
