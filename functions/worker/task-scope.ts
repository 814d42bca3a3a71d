import type { Task, TaskMetrics } from '../../core/protocol/task.js';
import type { ContainerScope } from './container-scope.js';
import type { ContextScope } from './context-scope.js';
import { enterEnvironment } from './environment.js';
import { fetchPayload } from './fetch-payload.js';

export type Counters = Record<keyof Pick<TaskMetrics, 'inputBytes' | 'shuffleReadBytes' | 'spilledBytes'>, number> & {
  rowGroups?: TaskMetrics['rowGroups'];
};

/** What all the slices of one invocation share. */
export interface TaskScope {
  readonly container: ContainerScope;
  readonly context: ContextScope;
  readonly task: Task;
  readonly counters: Counters;
  /** For each of the task's sets of side files, the path of each file by name. */
  readonly sideFiles: readonly ReadonlyMap<string, string>[];
  /** Whether side files or accumulators need to know which operator's function is running. */
  readonly tracksOrigins: boolean;
  readonly fetch: (payload: string) => Promise<Uint8Array>;
}

export async function openTaskScope(task: Task, container: ContainerScope, counters: Counters): Promise<TaskScope> {
  const fetch = (payload: string): Promise<Uint8Array> =>
    fetchPayload(container.store, payload, task.payloads[payload]);
  const context = container.contextOf(task.context);
  enterEnvironment(context, task.environment);
  await container.shippedFiles.sync(task.fileSets ?? [], fetch);
  const sideFiles = await container.sideFiles.sync(task.files, fetch);
  const tracksOrigins = sideFiles.length > 1 || Object.values(task.shared).some(({ lasting }) => lasting);
  return { container, context, task, counters, sideFiles, tracksOrigins, fetch };
}
