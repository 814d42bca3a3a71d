import { Lru } from '../../core/lru.js';

const KEPT_BROADCASTS = 32;

/** What a task's functions see of a broadcast. */
export interface TaskBroadcast {
  readonly id: number;
  readonly value: unknown;
}

/** What a container keeps for the tasks of one driver's context. The tasks of other contexts never see it. */
export class ContextScope {
  readonly broadcasts = new Lru<string, TaskBroadcast>(KEPT_BROADCASTS);
  /** Its environment variables as they were when the container last turned to another context. */
  variables: NodeJS.ProcessEnv | undefined;

  /** Dropping a broadcast that a running task holds would free no memory, and the next task would fetch it again. */
  dropBroadcastsExcept(inUse: ReadonlyMap<string, TaskBroadcast> = new Map()): void {
    const kept = [...inUse].filter(([key]) => this.broadcasts.get(key));
    this.broadcasts.clear();
    for (const [key, broadcast] of kept) this.broadcasts.set(key, broadcast);
  }
}
