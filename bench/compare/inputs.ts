// Seeded inputs, written once under .cache/ and then reused.
import { closeSync, existsSync, mkdirSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../core/package-root.js';
import { seededRandom, type Random } from '../../core/random.js';

export const BENCH_FOLDER = join(packageRoot, '.cache', 'bench');

export interface Input {
  readonly name: string;
  /** At full scale. */
  readonly lines: number;
  /** Returns a function that makes line number `index`. */
  maker(below: (limit: number) => number, scale: number, random: Random): (index: number) => string;
}

const LETTERS = 'etaoinshrdlucmfwypvbgkqjxz';
const LEVELS = [...Array<string>(17).fill('INFO'), 'DEBUG', 'WARN', 'ERROR'];
const COUNTRIES = ['US', 'DE', 'BR', 'IN', 'JP', 'NG', 'FR', 'AU', 'MX', 'KR'];
const two = (n: number): string => String(n).padStart(2, '0');
const times = (count: number, make: (i: number) => string): string[] =>
  Array.from({ length: count }, (_, i) => make(i));

export const LOGS: Input = {
  name: 'logs',
  lines: 60e6,
  maker: (below) => () =>
    `2026-03-${two(1 + below(28))}T${two(below(24))}:${two(below(60))}:${two(below(60))}Z ${LEVELS[below(20)]} ` +
    `host-${below(500)} GET /api/v2/accounts/${below(1e7)}/orders?page=${below(50)} status=${200 + below(4) * 100} ` +
    `took=${below(2000)}ms request=${below(2 ** 40).toString(16)}`,
};

/** Words follow Zipf's law over a vocabulary of a million, and the common ones are short. */
export const TEXT: Input = {
  name: 'text',
  lines: 5.25e6,
  maker(below, _, random) {
    const vocabulary = times(1e6, (rank) => {
      let word = times(rank < 100 ? 1 : 1 + below(6), () => LETTERS[below(26)]).join('');
      for (let rest = rank; rest > 0; rest = Math.floor(rest / 26)) word += LETTERS[rest % 26];
      return word;
    });
    return () => times(8 + below(9), () => vocabulary[Math.floor(1e6 ** random()) - 1]).join(' ');
  },
};

export const SALES: Input = {
  name: 'sales',
  lines: 24e6,
  maker: (below) => (index) =>
    `${index},2026-${two(1 + below(12))}-${two(1 + below(28))},store-${below(200)},${below(500)},${1 + below(9)},${99 + below(20_000)}`,
};

/** As in the Sort Benchmark: 100 bytes with the newline, of which the first ten are a random key. */
export const RECORDS: Input = {
  name: 'records',
  lines: 10e6,
  maker: (below) => (index) =>
    `${times(10, () => String.fromCharCode(33 + below(94))).join('')} ${String(index).padStart(32, '0')} ` +
    below(2 ** 50)
      .toString(36)
      .repeat(55)
      .slice(0, 55),
};

const CUSTOMER_COUNT = 1.5e6;

export const CUSTOMERS: Input = {
  name: 'customers',
  lines: CUSTOMER_COUNT,
  maker: (below) => (id) => `${id},customer-${below(2 ** 32).toString(36)},${COUNTRIES[below(10)]},${18 + below(70)}`,
};

export const ORDERS: Input = {
  name: 'orders',
  lines: 7.5e6,
  maker: (below, scale) => (id) =>
    `${id},${below(CUSTOMER_COUNT * scale)},product-${below(50_000)},${1 + below(9)},${99 + below(20_000)}`,
};

/** A few pages get most of the links. */
export const LINKS: Input = {
  name: 'links',
  lines: 4e6,
  maker: (below, scale, random) => () => `${below(4e5 * scale)} ${Math.floor(4e5 * scale * random() ** 3)}`,
};

/** Ten clouds in ten dimensions. */
export const POINTS: Input = {
  name: 'points',
  lines: 4e6,
  maker(below, _, random) {
    const clouds = Array.from({ length: 10 }, () => Array.from({ length: 10 }, () => below(100)));
    return () => clouds[below(10)].map((centre) => (centre + 40 * (random() - random())).toFixed(3)).join(' ');
  },
};

export function inputFile(input: Input, scale: number): string {
  const count = Math.round(input.lines * scale);
  const path = join(BENCH_FOLDER, `${input.name}-${count}.txt`);
  if (existsSync(path)) return path;
  console.error(`Writing ${count.toLocaleString('en-US')} lines of ${input.name}`);
  mkdirSync(BENCH_FOLDER, { recursive: true });
  writeLines(`${path}.partial`, input, scale);
  renameSync(`${path}.partial`, path);
  return path;
}

export function writeLines(path: string, { name, lines, maker }: Input, scale: number): void {
  const count = Math.round(lines * scale);
  const random = seededRandom(count, name.length);
  const line = maker((limit) => Math.floor(random() * limit), scale, random);
  const file = openSync(path, 'w');
  for (let start = 0; start < count; start += 1000) {
    writeFileSync(file, times(Math.min(1000, count - start), (i) => `${line(start + i)}\n`).join(''));
  }
  closeSync(file);
}
