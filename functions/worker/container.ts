import { randomUUID } from 'node:crypto';
import type { Frame } from '../../core/codec/frame.js';
import { Lru } from '../../core/lru.js';
import { AnyStore } from '../../core/store/any-store.js';
import type { RequestCounts, Store } from '../../core/store/store.js';
import { ClosureLoader } from '../closure/index.js';
import { MemoryGuard } from '../memory/memory-guard.js';
import { SideFiles } from './side-files.js';

// The SDK's warning about Node 20 would come back as something that a task printed, once from every container.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

const CACHE_SHARE = 0.25;
const KEPT_BROADCASTS = 32;

/** What a task's functions see of a broadcast. */
export interface TaskBroadcast {
  readonly id: number;
  readonly value: unknown;
}

export interface ContainerOptions {
  readonly version: string;
  readonly memoryMb: number;
  /** A folder for spills and side files. */
  readonly temporary: string;
  readonly store?: Store & { takeRequests(): RequestCounts };
}

/** What a worker process keeps from one task to the next. Losing any of it costs only time. */
export class Container {
  readonly id = randomUUID().slice(0, 8);
  readonly version: string;
  readonly temporary: string;
  readonly store: NonNullable<ContainerOptions['store']>;
  readonly closures = new ClosureLoader();
  readonly memory: MemoryGuard;
  readonly sideFiles: SideFiles;
  /** Cached partitions by path. They stay encoded, so a task that changes its records cannot change them. */
  readonly partitions: Lru<string, readonly Frame[]>;
  readonly broadcasts = new Lru<string, TaskBroadcast>(KEPT_BROADCASTS);
  /** The broadcasts that the running task uses, which outlast a shortage of memory. */
  broadcastsInUse = new Map<string, TaskBroadcast>();
  tasksRun = 0;

  constructor({ version, memoryMb, temporary, store = new AnyStore() }: ContainerOptions) {
    this.version = version;
    this.temporary = temporary;
    this.store = store;
    this.memory = new MemoryGuard(memoryMb, () => this.dropCaches());
    this.partitions = new Lru(this.memory.usableBytes * CACHE_SHARE);
    this.sideFiles = new SideFiles(temporary);
  }

  private dropCaches(): void {
    this.partitions.clear();
    this.broadcasts.clear();
    for (const [key, broadcast] of this.broadcastsInUse) this.broadcasts.set(key, broadcast);
  }
}
