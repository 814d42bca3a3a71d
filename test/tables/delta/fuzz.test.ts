// Damaged input must give a result or one of Mayfly's own errors, and never a crash or a hang.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { MayflyError } from '../../../core/errors.js';
import { openDelta } from '../../../driver/io/tables/delta/open.js';
import { temporaryFolder } from '../../contexts.js';
import { add, field, logFile, metaData, remove, save, store, withFeatures, writeLog } from './logs.js';
import { inline, positionsIn, vectorFile, vectorOf } from './vectors.js';

const RUNS = { seed: 14, numRuns: 300 };
const ACTIONS = [
  withFeatures(['deletionVectors']),
  metaData([field('id', 'long'), field('day', 'string')], {
    partitionColumns: ['day'],
    configuration: { 'delta.checkpointInterval': '1' },
  }),
  add('a%20b', { partitionValues: { day: 'mon' }, deletionVector: inline([1, 5]), stats: '{"minValues":{"id":1}}' }),
  remove('c'),
];

/** The bytes with some of them changed, or cut short. */
function damageTo(bytes: Buffer): fc.Arbitrary<Buffer> {
  const position = fc.noBias(fc.nat(bytes.length - 1));
  const changed = fc.array(fc.tuple(position, fc.nat(255)), { minLength: 1, maxLength: 3 }).map((changes) => {
    const copy = Buffer.from(bytes);
    for (const [at, byte] of changes) copy[at] = byte;
    return copy;
  });
  return fc.oneof(
    { arbitrary: changed, weight: 9 },
    { arbitrary: position.map((at) => bytes.subarray(0, at)), weight: 1 },
  );
}

/** The value with one of its parts, at any depth, replaced by JSON of any type. */
function withWrongPart(value: unknown): fc.Arbitrary<unknown> {
  const wrong = fc.constantFrom(null, -1, 1e300, true, '', 'x', [], [null], {}, { type: 'struct' });
  if (typeof value !== 'object' || value === null || Object.keys(value).length === 0) return wrong;
  const parts = Object.entries(value).map(([key, part]) =>
    (key === 'schemaString'
      ? withWrongPart(JSON.parse(part)).map((it) => JSON.stringify(it))
      : withWrongPart(part)
    ).map((it) => Object.assign(structuredClone(value), { [key]: it })),
  );
  return fc.oneof(wrong, ...parts, ...parts);
}

async function readAll(table: string): Promise<void> {
  for (const file of (await openDelta(store, table)).files) {
    file.boundsOf!('id');
    for (const deletes of file.deletes ?? []) await positionsIn(deletes);
  }
}

async function fuzz<T>(inputs: fc.Arbitrary<T>, read: (input: T) => Promise<unknown>): Promise<void> {
  let refused = 0;
  const check = (input: T): Promise<void> =>
    read(input).then(
      () => {},
      (error: unknown) => {
        if (!(error instanceof MayflyError)) throw error;
        refused++;
      },
    );
  await fc.assert(fc.asyncProperty(inputs, check), { ...RUNS, endOnFailure: true });
  expect(refused).toBeGreaterThan(RUNS.numRuns / 10);
}

it.each([
  [0, 'json'],
  [1, 'checkpoint.parquet'],
])('survives damage to the bytes of %i.%s', async (version, ending) => {
  const table = writeLog(temporaryFolder(), ACTIONS);
  if (version > 0) await save(table, 'append', []);
  const path = logFile(table, version, ending);
  await fuzz(damageTo(readFileSync(path)), (bytes) => {
    writeFileSync(path, bytes);
    return readAll(table);
  });
});

it('survives actions and schemas with values of the wrong type', async () => {
  const table = temporaryFolder();
  await fuzz(withWrongPart(ACTIONS), (actions) => readAll(writeLog(table, [actions].flat() as object[])));
});

it('never gives other rows for a damaged file of vectors', async () => {
  const path = join(temporaryFolder(), 'vector.bin');
  const rows = [2, 3, 500];
  await fuzz(damageTo(vectorFile(vectorOf(rows))), async (bytes) => {
    writeFileSync(path, bytes);
    expect(await positionsIn({ kind: 'vector', path, offset: 1, size: 38, cardinality: 3 })).toEqual(rows);
  });
});

it('survives damage to an inline vector, which has no checksum', async () => {
  await fuzz(damageTo(vectorOf([2, 3, 500])), (bytes) =>
    positionsIn({ kind: 'vector', base64: bytes.toString('base64'), size: bytes.length, cardinality: 3 }),
  );
});
