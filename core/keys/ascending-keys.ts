/** One key out of order needs the whole hash table at once, which the memory guard cannot foresee. This bounds it. */
const MAX_KEYS = 1 << 20;

/**
 * Numbers 32-bit integer keys for as long as they come in ascending order, as those of a table that is stored by its key
 * do. A key greater than the last is then new, so no hash table is needed.
 */
export class AscendingKeys {
  /** The distinct keys. A key's number is its position. */
  keys = new Int32Array(0);
  length = 0;

  /** Writes the numbers of a batch, adding its new keys. Returns false, and adds nothing, if it cannot. */
  intern(batch: Int32Array, count: number, numbers: Int32Array): boolean {
    if (this.length > MAX_KEYS) return false;
    if (this.length + count > this.keys.length) this.grow(count);
    const { keys } = this;
    let last = this.length - 1;
    if (!ascends(batch, count) || (last >= 0 && batch[0] < keys[last])) return false;
    if (last < 0) keys[++last] = batch[0];
    for (let row = 0, previous = keys[last]; row < count; row++) {
      const key = batch[row];
      // Runs have unpredictable lengths, so this has no branch.
      last += ((key ^ previous) | -(key ^ previous)) >>> 31;
      keys[last] = previous = key;
      numbers[row] = last;
    }
    this.length = last + 1;
    return true;
  }

  /** Writes the numbers of a batch, with -1 for an unknown key. Returns false if the batch is out of order. */
  find(batch: Int32Array, count: number, numbers: Int32Array): boolean {
    if (!ascends(batch, count)) return false;
    const { keys, length } = this;
    for (let row = 0, at = 0; row < count; row++) {
      const key = batch[row];
      if (at < length && keys[at] < key) at = seek(keys, at, length, key);
      numbers[row] = at < length && keys[at] === key ? at : -1;
    }
    return true;
  }

  private grow(more: number): void {
    const larger = new Int32Array(2 * (this.length + more));
    larger.set(this.keys);
    this.keys = larger;
  }
}

function ascends(batch: Int32Array, count: number): boolean {
  for (let row = 1; row < count; row++) if (batch[row] < batch[row - 1]) return false;
  return true;
}

/** The first position after `below` whose key is at least `key`. The steps double, so a near one is found at once. */
function seek(keys: Int32Array, below: number, length: number, key: number): number {
  let step = 1;
  for (; below + step < length && keys[below + step] < key; step *= 2) below += step;
  for (step >>= 1; step > 0; step >>= 1) if (below + step < length && keys[below + step] < key) below += step;
  return below + 1;
}
