// Type-checks and runs the example in the doc comment of each method of RDD and Context. Where an example's last line
// ends in a comment, that line must give the comment's value. An RDD is collected first.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { packageRoot } from '../../core/package-root.js';
import { startProgram } from '../cli/command.js';
import { temporaryFolder } from '../contexts.js';
import { clientEnv } from '../localstack/client-env.js';

const EXAMPLE = /^ {2}\/\*\*\n {3}\* ```ts\n([^]*?) {3}\* ```\n[^]*?\*\/\n {2}(?:async |get )?(\w+)/gm;
const sources = ['rdd', 'context'].map((name) => readFileSync(join(packageRoot, `driver/api/${name}.ts`), 'utf8'));
const uncommented = (text: string) => text.replace(/^ *\* ?/gm, '');
const examples = sources.flatMap((source) =>
  [...source.matchAll(EXAMPLE)].map(([, code, name]) => ({ name, code: uncommented(code) })),
);
const setUp = uncommented(/^ \* ```ts\n([^]*?)^ \* ```/m.exec(sources[0])![1]);

function checked({ name, code }) {
  // The last statement starts on the last line that is neither indented nor a closing bracket.
  const [, before, last, value] = /^([^]*?)^([^\s)].*(?:\n[\s)].*)*); \/\/ (.*)\n$(?![^])/m.exec(code) ?? [];
  return `{\n${setUp}${value ? `${before}await check('${name}', ${last}, ${value});` : code}\n}`;
}

it('leads the doc comment of every public method with an example that calls it', () => {
  const documented = sources.flatMap((source) => [
    ...source.matchAll(/^ {2}\/\*\*(?! @internal)(?:(?!\*\/)[^])*\*\/\n {2}(?:async |get )?(\w+)[<(]/gm),
  ]);
  expect(examples.map(({ name }) => name)).toEqual(documented.map(([, name]) => name));
  expect(examples.filter(({ name, code }) => !code.includes(`.${name}`))).toEqual([]);
  expect(examples.length).toBeGreaterThan(130);
});

it('has examples that compile, and that give what they say', async () => {
  const cwd = temporaryFolder();
  writeFileSync(
    join(cwd, 'job.mts'),
    `import { deepStrictEqual } from 'node:assert';
    import { RDD, type Context } from 'mayfly-rdd';
    let checks = 0;
    async function check(name: string, given: unknown, expected: unknown) {
      deepStrictEqual({ [name]: given instanceof RDD ? await given.collect() : given }, { [name]: expected });
      checks++;
    }
    export default async function (sc: Context) {
      ${examples.map(checked).join('\n')}
      console.log('checked', checks);
    }`,
  );
  writeFileSync(join(cwd, 'stop-words.txt'), 'to');
  const paths = { 'mayfly-rdd': [join(packageRoot, 'driver/index.ts')] };
  const compilerOptions = { noEmit: true, rootDir: '/', paths, typeRoots: [join(packageRoot, 'node_modules/@types')] };
  const config = { extends: join(packageRoot, 'tsconfig.json'), compilerOptions, include: ['job.mts'] };
  writeFileSync(join(cwd, 'check.json'), JSON.stringify(config));
  const node = (script, ...args) =>
    startProgram(process.execPath, [join(packageRoot, script), ...args], { cwd, env: clientEnv('http://127.0.0.1:1') })
      .finished;

  const [types, run] = await Promise.all([
    node('node_modules/typescript/bin/tsc', '-p', 'check.json'),
    node('dist/driver/cli/main.js', 'run', 'job.mts'),
  ]);
  expect([types.code, types.stdout]).toEqual([0, '']);
  expect(run.code, run.stderr).toBe(0);
  expect(run.stderr).toContain(`checked ${examples.filter(({ code }) => code.includes('; // ')).length}\n`);
});
