import dayjs from 'dayjs';
import customParseFormat from 'dayjs/plugin/customParseFormat.js';
import { Decimal } from 'decimal.js';
import { afterAll, expect, it } from 'vitest';
import { Context } from '../../driver/index.js';

dayjs.extend(customParseFormat);

const sc = new Context({ concurrency: 1 });
afterAll(() => sc.stop());

it("a test file's set-up follows its functions", async () => {
  const months = sc.parallelize(['03/04/2024']).map((text) => dayjs(text, 'DD/MM/YYYY').format('MMMM'));
  expect(await months.collect()).toEqual(['April']);
});

it('so does the set-up in a test', async () => {
  Decimal.set({ precision: 3 });
  const thirds = sc.parallelize([1]).map((n) => new Decimal(n).div(3).toString());
  expect(await thirds.collect()).toEqual(['0.333']);
});
