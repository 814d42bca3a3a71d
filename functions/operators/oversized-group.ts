import { writeSync } from 'node:fs';
import { getHeapStatistics } from 'node:v8';
import { MayflyError, show } from '../../core/errors.js';
import { LARGE_GROUP_MARK } from '../../core/protocol/crash-markers.js';
import type { Workspace } from '../worker/partition-scope.js';

const FAIL_AT_SHARE = 0.8;
const MANY_VALUES = 1000;

/**
 * Called when memory is short and the table holds a single key, which spilling cannot split. Fails the task if the
 * group cannot fit. If it still might, names the key on stderr, so that the driver can report it should the sandbox
 * kill the worker before the next call.
 */
export function reportOversizedGroup({ memory }: Workspace, key: unknown, group: unknown): void {
  if (!Array.isArray(group)) return;
  const isCogroup = group.length < MANY_VALUES && group.every(Array.isArray);
  const count = isCogroup ? group.reduce((sum, values) => sum + values.length, 0) : group.length;
  // So few values are not what filled the memory.
  if (count < MANY_VALUES) return;
  const used = getHeapStatistics().used_heap_size;
  const description = `key ${show(key)} holds over ${count.toLocaleString('en-US')} values, and ${Math.round(used / 2 ** 20)} MB are in use`;
  if (used >= memory.usableBytes * FAIL_AT_SHARE) throw new MayflyError('OUT_OF_MEMORY', description);
  try {
    writeSync(2, `${LARGE_GROUP_MARK}${description}\n`);
  } catch {
    // A full pipe is no reason to fail a task that may yet finish.
  }
}
