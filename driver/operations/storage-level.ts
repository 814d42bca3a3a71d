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
