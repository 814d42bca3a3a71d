import { join } from 'node:path';
import { expect, it } from 'vitest';
import { project } from '../closure/project.js';
import { runNode } from '../closure/run-node.js';

it("hides the driver's files from node:fs where there are no mount namespaces", async () => {
  const cwd = project({ 'driver.txt': '', 'code/own.txt': '' });
  const env = { MAYFLY_FS_GUARD: JSON.stringify({ hidden: [cwd], kept: [join(cwd, 'code')] }) };
  const script = 'console.log(["driver.txt", "code/own.txt"].map((name) => fs.existsSync(name)).join())';
  const guard = new URL('python/fs-guard.mjs', import.meta.url).href;
  const { stdout } = await runNode(['--import', guard, '-e', script], { cwd, env });
  expect(stdout).toBe('false,true\n');
});
