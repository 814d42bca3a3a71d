import type { Task, TaskMetrics } from '../../core/protocol/task.js';
import type { ContainerScope } from './container-scope.js';
import type { ContextScope } from './context-scope.js';
import { fetchPayload } from './fetch-payload.js';

export type Counters = Record<keyof Pick<TaskMetrics, 'inputBytes' | 'shuffleReadBytes' | 'spilledBytes'>, number>;

/** What all the slices of one invocation share. */
export interface TaskScope {
  readonly container: ContainerScope;
  readonly context: ContextScope;
  readonly task: Task;
  readonly counters: Counters;
  /** The path of each file that was added with `addFile`, by name. */
  readonly sideFiles: ReadonlyMap<string, string>;
  readonly fetch: (payload: string) => Promise<Uint8Array>;
}

export async function openTaskScope(task: Task, container: ContainerScope, counters: Counters): Promise<TaskScope> {
  const fetch = (payload: string): Promise<Uint8Array> =>
    fetchPayload(container.store, payload, task.payloads[payload]);
  await container.shippedFiles.sync(task.fileSets ?? [], fetch);
  const sideFiles = await container.sideFiles.sync(task.files, fetch);
  return { container, context: container.contextOf(task.context), task, counters, sideFiles, fetch };
}
