import { randomUUID } from 'node:crypto';
import type { Frame } from '../../core/codec/frame.js';
import { Lru } from '../../core/lru.js';
import type { Footer } from '../../core/parquet/footer.js';
import { AnyStore } from '../../core/store/any-store.js';
import type { RequestCounts, Store } from '../../core/store/store.js';
import { ClosureLoader } from '../closure/index.js';
import { ShippedFiles } from '../closure/shipped-files.js';
import { MemoryGuard } from '../memory/memory-guard.js';
import { ContextScope } from './context-scope.js';
import type { SharedVariables } from './shared-variables.js';
import { SideFiles } from './side-files.js';

// The SDK's warning about Node 20 would otherwise be reported as a task's output, once for every container.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

/** The share of usable memory that cached partitions may take. */
const CACHE_SHARE = 0.25;
/** The share that Iceberg's delete files may take once they are decoded. */
const DELETES_SHARE = 0.1;
const KEPT_CONTEXTS = 8;
const KEPT_FOOTER_BYTES = 16 << 20;

export interface ContainerOptions {
  readonly version: string;
  readonly memoryMb: number;
  /** A folder for spills and side files. */
  readonly temporary: string;
  readonly store?: Store & { takeRequests(): RequestCounts };
}

/** What a worker process keeps from one task to the next, whichever driver sends them. Losing any of it costs only time. */
export class ContainerScope {
  readonly id = randomUUID().slice(0, 8);
  readonly version: string;
  readonly temporary: string;
  readonly store: NonNullable<ContainerOptions['store']>;
  readonly closures = new ClosureLoader();
  readonly shippedFiles = new ShippedFiles();
  readonly memory: MemoryGuard;
  readonly sideFiles: SideFiles;
  /** Cached partitions by path. They stay encoded, so a task that changes its records cannot change them. */
  readonly partitions: Lru<string, readonly Frame[]>;
  /** Parquet footers, by their file's path, size and version. */
  readonly footers = new Lru<string, Footer>(KEPT_FOOTER_BYTES);
  /** What was decoded from Iceberg's delete files, which never change. */
  readonly deleteFiles: Lru<string, Promise<unknown>>;
  /** The shared variables of the partition that is being computed, or of the last one. */
  sharedVariables: SharedVariables | undefined;
  tasksRun = 0;
  private readonly contexts = new Lru<string, ContextScope>(KEPT_CONTEXTS);

  constructor({ version, memoryMb, temporary, store = new AnyStore() }: ContainerOptions) {
    this.version = version;
    this.temporary = temporary;
    this.store = store;
    this.memory = new MemoryGuard(memoryMb, () => this.dropCaches());
    this.partitions = new Lru(this.memory.usableBytes * CACHE_SHARE);
    this.deleteFiles = new Lru(this.memory.usableBytes * DELETES_SHARE);
    this.sideFiles = new SideFiles(temporary);
  }

  contextOf(id: string): ContextScope {
    return this.contexts.obtain(id, () => new ContextScope());
  }

  private dropCaches(): void {
    this.partitions.clear();
    this.footers.clear();
    this.deleteFiles.clear();
    for (const context of this.contexts.values()) context.dropBroadcastsExcept(this.sharedVariables?.broadcastsInUse);
  }
}
