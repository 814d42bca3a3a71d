import type { FileSplit, QuoteCarry } from '../../../core/protocol/file-settings.js';

/**
 * Tells each split of a CSV file whether it starts inside quotes. The bytes near a split's start cannot show that. So
 * `scan` finds the state that each split ends in for both states that it could start in, and those answers are chained
 * from the start of the file.
 */
export async function withQuoteStates(
  tasks: readonly FileSplit[][],
  scan: (splits: FileSplit[]) => Promise<QuoteCarry[]>,
): Promise<FileSplit[][]> {
  const followed = tasks.flat().filter(({ end, size }) => end < size);
  const carries = followed.length === 0 ? [] : await scan(followed);
  if (carries.length === 0) return [...tasks];
  let next = 0;
  let inQuotes = false;
  return tasks.map((splits) =>
    splits.map((split) => {
      const startsInQuotes = inQuotes;
      inQuotes = split.end < split.size && carries[next++][Number(startsInQuotes)];
      return startsInQuotes ? { ...split, startsInQuotes } : split;
    }),
  );
}
