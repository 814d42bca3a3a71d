export { perContainer, type PerContainer } from '../core/closure/per-container.js';
export { MayflyError, type ErrorCode } from '../core/errors.js';
export { compareKeys, type Comparator } from '../core/keys/compare.js';
export type { CsvColumns, ParquetColumns, ParquetType, WritableType } from '../core/protocol/file-settings.js';
export { StatCounter } from '../core/stat-counter.js';
export { sideFile, taskContext, type TaskContext } from '../core/task-context.js';
export type { ContextOptions } from './api/context-options.js';
export { Context } from './api/context.js';
export { RDD } from './api/rdd.js';
export type * from './api/read-options.js';
export type * from './api/save-options.js';
export type {
  BoundedDouble,
  Dependency,
  Fractions,
  MapAsyncOptions,
  Pair,
  Partitioning,
  PartitionResult,
  PipeOptions,
  Reducer,
  Value,
} from './api/types.js';
export { Accumulator, Broadcast, type Accumulation } from './operations/shared-variables.js';
export { StorageLevel } from './operations/storage-level.js';
export { HashPartitioner, RangePartitioner } from './operations/transformations/partitioners.js';
export type { Partitioner } from './plan/partitioning.js';
export type { Site } from './plan/site.js';
export type { Prices } from './prices.js';
export type { Cost } from './scheduler/cost/meter.js';
export type { EventOf, Listener, MayflyEvent, StageInfo } from './scheduler/events/events.js';
export { TaskFailedError } from './scheduler/task-failure.js';
