import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NO_PARTS } from '../../core/table/projection.js';
import { read } from './in-memory.js';

const PARQUET = { kind: 'parquet' } as const;
const RUNS = 600 * Number(process.env.MAYFLY_TEST_EFFORT ?? 1);
const fixture = (name: string) => readFileSync(new URL(`../fixtures/formats/${name}`, import.meta.url));
const FILES = ['scan', 'types'].flatMap((folder) =>
  readdirSync(new URL(`../fixtures/formats/${folder}`, import.meta.url)).map((name) => fixture(`${folder}/${name}`)),
);

it('gives rows or an error that names the file, in little memory, whatever bytes are changed', async () => {
  const LONG_NUMBER = [0xfe, 0xff, 0xff, 0xff, 0x07];
  const edit = fc.record({
    at: fc.noBias(fc.nat(1 << 20)),
    isInFooter: fc.boolean(),
    bytes: fc.oneof(fc.array(fc.noBias(fc.nat(255)), { minLength: 1, maxLength: 3 }), fc.constant(LONG_NUMBER)),
  });
  const cases = [fc.noBias(fc.nat(FILES.length - 1)), fc.array(edit, { minLength: 1, maxLength: 3 })] as const;
  const property = fc.asyncProperty(...cases, fc.boolean(), async (file, edits, onlyCounts) => {
    const damaged = Buffer.from(FILES[file]);
    const footer = damaged.length - 8 - damaged.readUInt32LE(damaged.length - 8);
    for (const { at, isInFooter, bytes } of edits)
      Buffer.from(bytes).copy(damaged, isInFooter ? footer + (at % (damaged.length - footer)) : at % footer);
    const before = process.memoryUsage().arrayBuffers;
    await read(damaged, { ...PARQUET, projection: onlyCounts ? NO_PARTS : 'all' }).then(
      (rows) => expect(rows.length).toBeLessThanOrEqual(240),
      (error) => expect(error).toMatchObject({ code: 'BAD_INPUT', message: expect.stringContaining('input') }),
    );
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(64 << 20);
  });
  await fc.assert(property, { seed: 14, numRuns: RUNS });
});

it('refuses a page that does not match its checksum', async () => {
  const damaged = fixture('types/ids.parquet');
  damaged.write('x', damaged.indexOf('abc'));
  await expect(read(damaged, { ...PARQUET, columns: ['raw'] })).rejects.toThrow('a page does not match its checksum');
});
