import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packageRoot } from '../../core/package-root.js';
import { isRunning } from './is-running.js';
import { runGuarded } from './kill-with-parent.js';

const OWNER = `
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGuardedFolder, startGuarded } from './test/localstack/kill-with-parent.ts';

const folder = await createGuardedFolder(tmpdir() + '/mayfly-tether-');
const child = await startGuarded('/bin/sh', ['-c', 'sleep 60 & echo $$ $!; wait'], {});
while (!child.output()) await sleep(10);
console.log(JSON.stringify({ folder: folder.path, pids: child.output().trim().split(' ').map(Number) }));
`;

describe('tethered processes and folders', () => {
  it('are gone after their owner gets SIGKILL', { timeout: 30_000 }, async () => {
    const owner = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', OWNER], {
      cwd: packageRoot,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const [line] = await once(owner.stdout, 'data');
    const { folder, pids } = JSON.parse(String(line)) as { folder: string; pids: number[] };
    const survivors = () => [...pids.filter(isRunning), ...[folder].filter(existsSync)];
    const before = survivors();

    owner.kill('SIGKILL');
    expect(before).toHaveLength(3);
    await expect.poll(survivors, { timeout: 10_000 }).toEqual([]);
  });

  it('report the step that failed, with its output', async () => {
    await expect(runGuarded('Greeting', '/bin/sh', ['-c', 'echo no >&2; exit 4'])).rejects.toThrow(
      'Greeting failed (4):\nno',
    );
  });
});
