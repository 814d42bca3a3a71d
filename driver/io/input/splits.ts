import type { FileSplit } from '../../../core/protocol/file-settings.js';

const LEAST_SPLIT_BYTES = 32 << 20;
const MOST_SPLIT_BYTES = 256 << 20;
/** When the smallest splits would make more tasks than this, splits grow instead, up to `MOST_SPLIT_BYTES`. */
const USUAL_MOST_TASKS = 1000;
/** Hadoop lets a file's last split be this much larger, rather than leave a sliver. */
const SLOP = 1.1;
const MOST_FILES_IN_A_TASK = 128;

export type FileToRead = Pick<FileSplit, 'path' | 'size' | 'version' | 'constants' | 'deletes'>;

export function wholeFile({ path, size, version, constants, deletes }: FileToRead): FileSplit {
  return {
    path,
    name: path,
    size,
    version,
    start: 0,
    end: size,
    ...(constants && { constants }),
    ...(deletes && { deletes }),
  };
}

/**
 * Assigns files to tasks, in order. Large files are split where Hadoop would split them, and small ones share a task.
 */
export function splitFiles(
  files: readonly FileToRead[],
  minPartitions: number,
  isSplittable: (file: FileToRead) => boolean,
): FileSplit[][] {
  const total = files.reduce((sum, { size }) => sum + size, 0);
  const usual = Math.min(MOST_SPLIT_BYTES, Math.max(LEAST_SPLIT_BYTES, total / USUAL_MOST_TASKS));
  const goal = Math.max(1, Math.floor(Math.min(usual, total / minPartitions)));
  const tasks: FileSplit[][] = [];
  let room = 0;
  for (const file of files) {
    const whole = wholeFile(file);
    if (file.size <= room && tasks[tasks.length - 1]?.length < MOST_FILES_IN_A_TASK) {
      tasks[tasks.length - 1].push(whole);
      room -= file.size;
      continue;
    }
    let start = 0;
    for (; file.size - start > goal * SLOP && isSplittable(file); start += goal) {
      tasks.push([{ ...whole, start, end: start + goal }]);
    }
    tasks.push([{ ...whole, start }]);
    room = start === 0 ? goal - file.size : -1;
  }
  return tasks;
}
