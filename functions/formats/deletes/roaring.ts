// Reads the serialized form of Roaring bitmaps. The packages for it are native addons or load WebAssembly from a file
// of their own, so none can be bundled, and they read only the 32-bit form.

const COOKIE_WITH_RUNS = 12347;
const COOKIE_WITHOUT_RUNS = 12346;
/** With runs, a bitmap of fewer containers than this has no table of offsets. */
const LEAST_WITH_OFFSETS = 4;
/** A container of more values than this is a set of bits. */
const MAX_ARRAY_VALUES = 4096;
const CONTAINER_RANGE = 1 << 16;

/** Collects the values of one or more bitmaps. It throws a RangeError if the bytes end too soon. */
export class RoaringReader {
  private readonly bytes: Buffer;
  private readonly values: Float64Array;
  private at = 0;
  private count = 0;
  private last = -1;

  /** `cardinality` is how many values there must be in all. */
  constructor(bytes: Buffer, cardinality: number) {
    this.bytes = bytes;
    this.values = new Float64Array(cardinality);
  }

  take(length: number): Buffer {
    if (this.at + length > this.bytes.length) throw new RangeError('it is cut short');
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  uint32(): number {
    return this.take(4).readUInt32LE();
  }

  /** Reads one 32-bit bitmap, and adds `base` to its values. */
  bitmap(base: number): void {
    const cookie = this.uint32();
    const hasRuns = (cookie & 0xffff) === COOKIE_WITH_RUNS;
    if (!hasRuns && cookie !== COOKIE_WITHOUT_RUNS) throw new Error('it is not a Roaring bitmap');
    const containers = hasRuns ? (cookie >>> 16) + 1 : this.uint32();
    const runFlags = this.take(hasRuns ? Math.ceil(containers / 8) : 0);
    const headers = this.take(containers * 4);
    if (!hasRuns || containers >= LEAST_WITH_OFFSETS) this.take(containers * 4);
    for (let i = 0; i < containers; i++) {
      const start = base + headers.readUInt16LE(i * 4) * CONTAINER_RANGE;
      const size = headers.readUInt16LE(i * 4 + 2) + 1;
      const expected = this.count + size;
      if (hasRuns && runFlags[i >> 3] & (1 << (i & 7))) this.runs(start);
      else if (size > MAX_ARRAY_VALUES) this.bits(start);
      else this.array(start, size);
      if (this.count !== expected) throw new Error('a container has the wrong number of rows');
    }
  }

  finish(): Float64Array {
    if (this.count < this.values.length) throw new Error('it has fewer rows than the log says');
    return this.values;
  }

  private runs(start: number): void {
    const runs = this.take(this.take(2).readUInt16LE() * 4);
    for (let at = 0; at < runs.length; at += 4) {
      const first = runs.readUInt16LE(at);
      const last = first + runs.readUInt16LE(at + 2);
      if (last >= CONTAINER_RANGE) throw new Error('a run leaves its container');
      for (let value = first; value <= last; value++) this.push(start + value);
    }
  }

  private bits(start: number): void {
    const bits = this.take(CONTAINER_RANGE / 8);
    for (let value = 0; value < CONTAINER_RANGE; value++)
      if (bits[value >> 3] & (1 << (value & 7))) this.push(start + value);
  }

  private array(start: number, size: number): void {
    const values = this.take(size * 2);
    for (let at = 0; at < values.length; at += 2) this.push(start + values.readUInt16LE(at));
  }

  private push(value: number): void {
    if (value <= this.last) throw new Error('its rows are out of order');
    if (this.count === this.values.length) throw new Error('it has more rows than the log says');
    this.values[this.count++] = this.last = value;
  }
}
