import { MayflyError, show } from './errors.js';

/** What a function can learn about the task that runs it. */
export interface TaskContext {
  readonly stage: number;
  /** The index of the partition that the task produces. */
  readonly partition: number;
  /** 0 the first time, and one more for each retry or backup. */
  readonly attempt: number;
  /**
   * ```ts
   * const file = await open(path);
   * taskContext().onComplete(() => file.close());
   * ```
   * Calls `f` and awaits it when the task has finished this partition, whether it succeeded, failed or stopped early.
   * The last function to be added runs first. An error from `f` fails the task, unless it has failed already.
   */
  onComplete(f: () => unknown): void;
}

/** This is not in a scope, because user code calls the functions below with no scope in hand. */
let current: { context: TaskContext; files(): ReadonlyMap<string, string> } | undefined;

/** A worker computes one partition at a time. */
export function setRunningTask(task: typeof current): void {
  current = task;
}

function running(caller: string): NonNullable<typeof current> {
  if (current) return current;
  throw new MayflyError('BAD_ARGUMENT', `${caller}() works only inside a task. Call it in a function given to an RDD.`);
}

/**
 * The task that is calling.
 * @example rdd.foreach((row) => console.log(taskContext().partition, row))
 */
export function taskContext(): TaskContext {
  return running('taskContext').context;
}

/**
 * The worker's path to a file that was added with `sc.addFile`.
 * @example rdd.mapPartitions((rows) => score(readFileSync(sideFile('model.bin')), rows))
 */
export function sideFile(name: string): string {
  const files = running('sideFile').files();
  const path = files.get(name);
  if (path !== undefined) return path;
  const known = files.size === 0 ? 'none was added' : `the names are ${[...files.keys()].join(', ')}`;
  throw new MayflyError('BAD_ARGUMENT', `There is no side file ${show(name)}: ${known}. Add it with sc.addFile(path).`);
}
