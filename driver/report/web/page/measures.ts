import { formatBytes, formatCount, formatDuration } from '../../../units.js';
import type { AttemptRecord } from './model.js';

export interface Measure {
  readonly title: string;
  value(attempt: AttemptRecord): number | undefined;
  format(value: number): string;
}

/** The figures that an attempt has. */
export const MEASURES: readonly Measure[] = [
  { title: 'Time', value: ({ durationMs }) => durationMs, format: formatDuration },
  { title: 'In worker', value: ({ metrics }) => metrics?.runMs, format: formatDuration },
  {
    title: 'Read',
    value: ({ metrics }) => metrics && metrics.inputBytes + metrics.shuffleReadBytes,
    format: formatBytes,
  },
  { title: 'Written', value: ({ output }) => output?.bytes, format: formatBytes },
  { title: 'Records out', value: ({ output }) => output?.records, format: formatCount },
  { title: 'Spilled', value: ({ metrics }) => metrics?.spilledBytes, format: formatBytes },
  { title: 'Peak memory', value: ({ metrics }) => metrics?.peakResidentBytes, format: formatBytes },
];

/** "1, backup, cold start". */
export function describeAttempt({ attempt, backup, metrics }: AttemptRecord): string {
  return [attempt, ...(backup ? ['backup'] : []), ...(metrics?.cold ? ['cold start'] : [])].join(', ');
}
