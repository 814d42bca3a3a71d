// Times the capture of functions that use no package. Give it the dist folders of other builds to compare with them.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { distPath } from '../core/package-root.js';
import { median, printTable, whole } from './table.js';

const ROUNDS = 15;
const COLUMNS = ['First call', 'No variables', 'A helper and a Map', 'A class'];

/** Prints the microseconds that one call of `map` takes, for each column. */
const programFor = (dist: string): string => `
  import { Context } from '${pathToFileURL(resolve(dist, 'driver', 'index.js')).href}';
  const sc = new Context();
  const numbers = sc.range(10);
  const rates = new Map([[1, 0.25]]);
  const rateOf = (n) => rates.get(n) ?? 0;
  class Money { constructor(amount) { this.amount = amount; } }
  function time(calls, make) {
    const start = performance.now();
    for (let i = 0; i < calls; i++) numbers.map(make(i));
    return ((performance.now() - start) * 1000) / calls;
  }
  console.log(JSON.stringify([
    time(1, (i) => (n) => n + i),
    time(500, () => (n) => n * 2),
    time(500, (i) => (n) => rateOf(n) + i),
    time(500, (i) => (n) => new Money(n + i)),
  ]));
  await sc.stop();`;

const builds = [distPath(), ...process.argv.slice(2)].map((dist) => ({ dist, rounds: [] as number[][] }));
const folder = mkdtempSync(join(tmpdir(), 'mayfly-bench-'));
const program = join(folder, 'program.mjs');
for (let round = 0; round < ROUNDS; round++) {
  for (const { dist, rounds } of builds) {
    writeFileSync(program, programFor(dist));
    rounds.push(JSON.parse(execFileSync(process.execPath, [program], { encoding: 'utf8' })) as number[]);
  }
}
rmSync(folder, { recursive: true });
printTable([
  ['Build', ...COLUMNS.map((name) => `${name} (µs)`)],
  ...builds.map(({ dist, rounds }) => [dist, ...COLUMNS.map((_, i) => whole(median(rounds.map((it) => it[i]))))]),
]);
