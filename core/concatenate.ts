/** Joins arrays, many times faster than `flat` does. */
export function concatenate<T>(parts: readonly T[][]): T[] {
  if (parts.length === 1) return parts[0];
  const all: T[] = [];
  for (const part of parts) for (let i = 0; i < part.length; i++) all.push(part[i]);
  return all;
}
