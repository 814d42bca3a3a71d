const MOST_SHARED = 1 << 16;
let shared = new Int32Array(0);

/** The positions 0 to `count` - 1. The caller must not change them. */
export function allPositions(count: number): Int32Array {
  if (count <= shared.length) return shared.subarray(0, count);
  const positions = new Int32Array(count);
  for (let i = 0; i < count; i++) positions[i] = i;
  if (count <= MOST_SHARED) shared = positions;
  return positions;
}

/** The items at some positions, which must be ascending. */
export function itemsIn<T>(items: T[], positions: Int32Array): T[] {
  if (positions.length === items.length) return items;
  const picked = new Array<T>(positions.length);
  for (let i = 0; i < positions.length; i++) picked[i] = items[positions[i]];
  return picked;
}
