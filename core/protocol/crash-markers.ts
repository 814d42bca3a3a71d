// A worker that is killed sends no reply. These lines on its stderr, which outlives it, tell the driver why it died.

/** A local worker writes this before it kills itself for using too much memory. */
export const OUT_OF_MEMORY_MARK = 'mayfly: resident size over the limit';

/** Starts a line that describes a group that could not be spilled when memory was short. */
export const LARGE_GROUP_MARK = 'mayfly: memory is short, and ';

/** The last description of a large group in a worker's `stderr`, if there is one. */
export function largeGroupIn(stderr: string): string | undefined {
  return [...stderr.matchAll(new RegExp(`${LARGE_GROUP_MARK}(.*)\\n`, 'g'))].at(-1)?.[1];
}
