import fc from 'fast-check';
import { expect, it } from 'vitest';
import { numbersOf } from '../../core/parquet/numbers.js';
import type { NumericType } from '../../core/parquet/value-types.js';

const RUNS = { seed: 13, numRuns: 2000 };
const int64 = fc.oneof(
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.bigInt(-(2n ** 54n), 2n ** 54n),
  fc.bigInt(-(2n ** 33n), 2n ** 33n),
);

function convert(value: bigint, width: number, isBinary: boolean, type: NumericType): number {
  const bytes = Buffer.from(
    BigInt.asUintN(8 * width, value)
      .toString(16)
      .padStart(2 * width, '0'),
    'hex',
  );
  const { numbers, isExact } = numbersOf(
    { bytes: isBinary ? bytes : bytes.reverse(), count: 1, width, isBinary },
    type,
  );
  expect(isExact).toBe(!Number.isNaN(numbers[0]));
  return numbers[0];
}

it('converts a decimal as parsing its text does, unless it has over 15 significant digits', () => {
  const digits = fc.integer({ min: 0, max: 17 }).chain((n) => fc.bigInt(-(10n ** BigInt(n)), 10n ** BigInt(n)));
  const property = fc.property(digits, fc.nat(20), fc.nat(38), (start, zeros, scale) => {
    const value = start * 10n ** BigInt(zeros);
    const expected = String(start).replace(/^-|0+$/g, '').length > 15 ? NaN : Number(`${value}e-${scale}`);
    for (const [width, isBinary] of [
      [4, false],
      [8, false],
      [5, true],
      [16, true],
    ] as const) {
      if (BigInt.asIntN(8 * width, value) === value)
        expect(convert(value, width, isBinary, { kind: 'decimal', scale })).toBe(expected);
    }
  });
  fc.assert(property, RUNS);
});

it('converts a 64-bit integer only if a number holds it', () => {
  const property = fc.property(int64, fc.boolean(), (value, isUnsigned) => {
    const number = Number(isUnsigned ? BigInt.asUintN(64, value) : value);
    expect(convert(value, 8, false, { kind: 'integer', isUnsigned })).toBe(Number.isSafeInteger(number) ? number : NaN);
  });
  fc.assert(property, RUNS);
});

it('rounds a time down to its millisecond', () => {
  const property = fc.property(
    int64,
    fc.constantFrom(['MILLIS', 1n], ['MICROS', 1000n], ['NANOS', 1_000_000n]),
    (value, [unit, size]) => {
      const expected = new Date(Number(value / size - BigInt(value % size < 0n))).getTime();
      expect(convert(value, 8, false, { kind: 'time', unit })).toBe(expected);
    },
  );
  fc.assert(property, RUNS);
});
