import { joinPath } from '../../core/store/paths.js';
import { checkpointOf } from '../engine/save.js';
import { cacheEvent } from '../scheduler/events/describe-stage.js';
import { callSite } from '../operations/calls/call-site.js';
import { badCall, demand } from '../operations/calls/checks.js';
import { ApproximateMethods } from './rdd-approximate.js';

/**
 * Spark's levels. There is no executor to pin data to, so each but `NONE` writes encoded partitions to scratch.
 * All but the `DISK_ONLY` ones also keep them in the memory of the containers that use them.
 */
export const StorageLevel = {
  NONE: 'NONE',
  DISK_ONLY: 'DISK_ONLY',
  DISK_ONLY_2: 'DISK_ONLY_2',
  DISK_ONLY_3: 'DISK_ONLY_3',
  MEMORY_ONLY: 'MEMORY_ONLY',
  MEMORY_ONLY_2: 'MEMORY_ONLY_2',
  MEMORY_ONLY_SER: 'MEMORY_ONLY_SER',
  MEMORY_ONLY_SER_2: 'MEMORY_ONLY_SER_2',
  MEMORY_AND_DISK: 'MEMORY_AND_DISK',
  MEMORY_AND_DISK_2: 'MEMORY_AND_DISK_2',
  MEMORY_AND_DISK_SER: 'MEMORY_AND_DISK_SER',
  MEMORY_AND_DISK_SER_2: 'MEMORY_AND_DISK_SER_2',
  OFF_HEAP: 'OFF_HEAP',
} as const;
export type StorageLevel = keyof typeof StorageLevel;

/** Keeping what has been computed. */
export class PersistenceMethods<out T> extends ApproximateMethods<T> {
  #checkpointIsLocal = false;

  /** Keeps each partition once an action has computed it. No shuffle. */
  persist(level: StorageLevel = 'MEMORY_ONLY'): this {
    demand(Object.hasOwn(StorageLevel, level), `one of ${Object.keys(StorageLevel).join(', ')}`, level);
    const current = this.getStorageLevel();
    if (current !== 'NONE' && current !== level)
      throw badCall(`cannot change ${current} to ${level}. Call unpersist() first.`);
    if (level === 'NONE') return this;
    this.node.cache = { level, inMemory: !level.startsWith('DISK_ONLY') };
    this.context.persisted.set(this.id, this);
    return this;
  }

  /** `persist` at the level `MEMORY_ONLY`. No shuffle. */
  cache(): this {
    return this.persist();
  }

  /** Deletes what `persist` has kept. Later actions compute it again. Spark's `blocking` makes no difference. */
  unpersist(_blocking?: boolean): this {
    this.node.cache = undefined;
    this.context.persisted.delete(this.id);
    const services = this.engine.servicesIfOpen;
    const stageOutput = services?.stageOutputs.cacheOf(this.node);
    if (services && stageOutput) {
      services.scratch.discard(stageOutput.clear());
      services.events.emit(cacheEvent(this.node, stageOutput));
    }
    return this;
  }

  /** The level given to `persist`, or `NONE`. */
  getStorageLevel(): StorageLevel {
    return (this.node.cache?.level ?? 'NONE') as StorageLevel;
  }

  /**
   * Has the next action save it under the context's checkpoint folder, computing it once, and then forget its lineage.
   * Any process can open the result with `sc.checkpointFile`. No shuffle.
   */
  checkpoint(): this {
    const folder = this.context.getCheckpointDir();
    if (folder === undefined) throw badCall('has nowhere to write. Call sc.setCheckpointDir(path) first.');
    return this.#markCheckpoint(async () => folder, false);
  }

  /** Like `checkpoint`, but into scratch, so it lasts only as long as the context. No shuffle. */
  localCheckpoint(): this {
    return this.#markCheckpoint(async () => (await this.engine.services()).scratch.folder, true);
  }

  /** Whether an action has written its checkpoint. */
  isCheckpointed(): boolean {
    return this.node.checkpoint?.known !== undefined;
  }

  /** The folder that `checkpoint` has written, for `sc.checkpointFile`. */
  getCheckpointFile(): string | undefined {
    return this.#checkpointIsLocal ? undefined : this.node.checkpoint?.known;
  }

  #markCheckpoint(parent: () => Promise<string>, isLocal: boolean): this {
    if (this.node.checkpoint && (isLocal || !this.#checkpointIsLocal)) return this;
    this.#checkpointIsLocal = isLocal;
    const where = async (): Promise<string> => joinPath(await parent(), `rdd-${this.id}`);
    this.node.checkpoint = checkpointOf(this.engine, this.node, callSite(), where);
    return this;
  }
}
