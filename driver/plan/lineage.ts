/** Everything reachable from `root`, parents before children. It does not recurse, since a lineage can be very long. */
export function parentsFirst<T>(root: T, parentsOf: (item: T) => readonly T[]): T[] {
  const ordered: T[] = [];
  const seen = new Set([root]);
  const path = [{ item: root, parents: parentsOf(root), next: 0 }];
  while (path.length > 0) {
    const top = path[path.length - 1];
    if (top.next === top.parents.length) {
      ordered.push(path.pop()!.item);
      continue;
    }
    const item = top.parents[top.next++];
    if (!seen.has(item)) path.push({ item, parents: parentsOf(item), next: 0 });
    seen.add(item);
  }
  return ordered;
}

/** The integers from `start` up to, not including, `end`. */
export function span(start: number, end: number): number[] {
  return Array.from({ length: Math.max(0, end - start) }, (_, i) => start + i);
}
