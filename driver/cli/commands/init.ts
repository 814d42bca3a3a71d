import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../../../core/errors.js';
import { UsageError } from '../exit.js';

const BODY = `  const lines = input
    ? sc.textFile(input) // a file, a folder or a glob, here or in s3://
    : sc.parallelize(['a mayfly lives for a day', 'a task lives for a moment']);
  const ignored = new Set(['a', 'the', '']);

  // These functions run in the workers, and take the variables that they use with them.
  return lines
    .flatMap((line) => line.toLowerCase().split(/[^\\p{L}\\p{N}']+/u))
    .filter((word) => !ignored.has(word))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .sortBy(([word, count]) => [-count, word])
    .take(10);
}
`;

const PURPOSE = 'Finds the most common words. What it returns is printed as JSON.';

const TYPESCRIPT = `import type { Context } from 'mayfly-rdd';

/** ${PURPOSE} */
export default async function (sc: Context, [input]: string[]) {
`;

const JAVASCRIPT = `/**
 * ${PURPOSE}
 * @param {import('mayfly-rdd').Context} sc
 * @param {string[]} args
 */
export default async function (sc, [input]) {
`;

/** `mayfly init`. */
export function init(file: string): void {
  if (!/\.(ts|js|mjs)$/.test(file)) {
    throw new UsageError(`A job is a .ts, .js or .mjs file, and ${file} is not. Try: mayfly init job.ts`);
  }
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, (file.endsWith('.ts') ? TYPESCRIPT : JAVASCRIPT) + BODY, { flag: 'wx' });
  } catch (error) {
    const exists = (error as NodeJS.ErrnoException).code === 'EEXIST';
    throw new UsageError(`Cannot write ${file} (${exists ? 'it exists' : messageOf(error)}). Give another name.`);
  }
  console.log(`Wrote ${file}. Try:\n  mayfly run ${file}\n  mayfly run ${file} --ui -- some-text-file.txt`);
}
