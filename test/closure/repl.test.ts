import { describe, expect, it } from 'vitest';
import { node24 } from '../node-24.js';
import { runNode } from './run-node.js';

const lines = [
  'const rate = 3',
  'function scale(x) { return x * rate }',
  'const offset = await Promise.resolve(5)',
  'class Shift { apply(x) { return x + offset } }',
  'undeclared = 10',
  "const { z } = await import('zod')",
  'const Whole = z.number().int()',
  "await sc.parallelize([1, 2]).map((x) => path.posix.join('n', String(Whole.parse(new Shift().apply(scale(x)) + undeclared)))).collect()",
];

// Only a heap snapshot tells these two scopes apart, and a REPL's heap is small enough for a quick one.
const twins = [
  'function counter() { let n = 0; return [(by) => void (n += by), () => n] }',
  'const [[add, read], [, readOther]] = [counter(), counter()]',
  'await sc.parallelize([2], 1).flatMap((x) => (add(x), [read(), readOther()])).collect()',
];

describe.each([
  ['this Node', async () => process.execPath],
  ['Node 24', node24],
])('a function typed at the REPL of %s', (_, node) => {
  async function expectValue(typed: string[], value: unknown): Promise<void> {
    const { stdout, stderr } = await runNode(['test/fixtures/closure/repl.mjs', ...typed], { node: await node() });
    expect(stdout, stderr).toBe(`${JSON.stringify(value)}\n`);
  }

  it('uses what earlier lines defined', () => expectValue(lines, ['n/18', 'n/21']));

  it('gets the set-up of its packages', () =>
    expectValue(
      [
        "const { z } = await import('zod')",
        "z.config({ customError: () => 'not so' })",
        'await sc.parallelize([1], 1).map((x) => z.string().safeParse(x).error.issues[0].message).collect()',
      ],
      ['not so'],
    ));

  it('shares a variable with the functions of its own scope, and not those of an identical one', () =>
    expectValue(twins, [2, 0]));
});
