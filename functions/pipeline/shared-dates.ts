const DAY_MS = 86_400_000;
/** A power of two. Days that are less than 22 years apart never share a slot. */
const SLOTS = 8192;

const times = new Float64Array(SLOTS).fill(NaN);
const dates = new Array<Date | undefined>(SLOTS).fill(undefined);

/**
 * A Date that other rows may hold too, for code that only reads it. Making a Date takes far longer than the rest of a
 * row, and a column of days has few of them.
 */
export function sharedDate(milliseconds: number): Date {
  const slot = (milliseconds / DAY_MS) & (SLOTS - 1);
  if (times[slot] !== milliseconds) {
    times[slot] = milliseconds;
    dates[slot] = new Date(milliseconds);
  }
  return dates[slot]!;
}
