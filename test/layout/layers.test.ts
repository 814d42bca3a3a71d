import { readdirSync } from 'node:fs';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, it } from 'vitest';

const eslint = new ESLint({ overrideConfig: [tseslint.configs.disableTypeChecked] });

async function isRefused(filePath: string, code: string) {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  return messages.some(({ ruleId }) => ruleId?.startsWith('no-restricted'));
}

it.for([
  ['driver/plan/new.ts', "import '../scheduler/job.js';", true],
  ['driver/scheduler/cost/new.ts', "await import('../../report/advice.js');", true],
  ['driver/optimizer/new.ts', "import type { Engine } from '../engine/engine.js';", true],
  ['driver/operations/new.ts', "import { RDD } from '../api/rdd.js';", true],
  ['driver/api/new.ts', "import '../../functions/run-task.js';", true],
  ['driver/operations/new.ts', "import type { Pair } from '../api/types.js';", false],
  ['driver/planner/new.ts', "import '../../core/closure/format.js';", false],
])('the linter, given %s with %s, refuses it: %s', async ([file, code, expected]) => {
  expect(await isRefused(file, code)).toBe(expected);
});

it('gives every folder of the driver a layer', async () => {
  const folders = readdirSync('driver', { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const unruled = [];
  for (const { name } of folders) {
    const upwards = name === 'cli' ? '../optimizer/optimize.js' : '../cli/main.js';
    if (!(await isRefused(`driver/${name}/new.ts`, `import '${upwards}';`))) unruled.push(name);
  }
  expect(unruled).toEqual([]);
});
