import { createRequire } from 'node:module';
import { expect, it } from 'vitest';
import { distPath } from '../../core/package-root.js';
import { describeOnLocalStack } from '../localstack/suite.js';
import { ANSWER, JOB_WITH_FILES } from './file-fixtures.js';
import { project } from './project.js';
import { runNode, type Exit } from './run-node.js';

const CLI = [distPath('driver', 'cli', 'main.js'), 'run'];
const MAIN = ['main.mjs', distPath('driver', 'index.js')];

describeOnLocalStack('the files of a job and of its packages', (stack) => {
  const run = (args: string[], files: Record<string, string>): Promise<Exit> => {
    const env = { ...process.env, MAYFLY_BACKEND: 'lambda', MAYFLY_FUNCTION_NAME: stack.functionName };
    return runNode(args, { cwd: project(files), env });
  };

  it.each([
    ['mayfly run', [...CLI, 'job.mjs']],
    ['Node', MAIN],
    ['tsx', [createRequire(import.meta.url).resolve('tsx/cli'), ...MAIN]],
  ])('reach the function under %s', { timeout: 60_000 }, async (_, args) => {
    const { code, stdout, stderr } = await run(args, JOB_WITH_FILES);
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toEqual(ANSWER);
  });

  it('are read as they are when each action starts', { timeout: 60_000 }, async () => {
    const { stdout, stderr } = await run([...CLI, 'job.ts'], {
      'job.ts': `import { readFileSync, writeFileSync } from 'node:fs';
        export default async (sc) => {
          const rdd = sc.parallelize([1], 1).map(() => readFileSync(__dirname + '/model.txt', 'utf8'));
          const seen = [];
          for (const model of ['first', 'second']) {
            writeFileSync(__dirname + '/model.txt', model);
            seen.push(await rdd.first());
          }
          return seen.join();
        };`,
    });
    expect(stdout, stderr).toContain('first,second');
  });

  it('are missed, with the way out, if only the data names them', { timeout: 60_000 }, async () => {
    const { code, stderr } = await run([...CLI, 'job.ts'], {
      'a.txt': 'a',
      'job.ts': `import { readFileSync } from 'node:fs';
        export default (sc) => sc.parallelize([__dirname + '/a.txt']).map((path) => readFileSync(path)).collect();`,
    });
    expect(code).toBe(1);
    expect(stderr).toMatch(/ENOENT.*a\.txt[^]*sc\.addFile/);
  });

  it('get a warning if a task only asks whether they exist', { timeout: 60_000 }, async () => {
    const { stderr } = await run([...CLI, 'job.ts'], {
      'a.txt': 'a',
      'job.ts': `import { existsSync } from 'node:fs';
        export default (sc) => sc.parallelize(['a.txt', 'b.txt'], 1).filter((path) => existsSync(path)).count();`,
    });
    expect(stderr).toMatch(/looked for a\.txt[^]*sc\.addFile/);
    expect(stderr).not.toContain('b.txt');
  });
});
