import type { ValuePicker } from '../../core/codec/codec.js';
import { allPositions, itemsIn } from '../../core/codec/positions.js';
import { KEY_BATCH, KeyIndex, WORTH_PREFETCHING } from '../../core/keys/key-index.js';
import { MOST_ROWS_HELD, type Spillable } from '../memory/memory-guard.js';
import { HashBuckets, MAX_BUCKET_DEPTH, type BucketRows } from '../memory/spill/hash-buckets.js';
import type { Columns } from '../memory/spill/sorted-runs.js';
import type { Workspace } from '../worker/partition-scope.js';

export interface JoinMode {
  readonly buildsLeft: boolean;
  /** Whether a side's rows appear even without a match. */
  readonly keepBuild: boolean;
  readonly keepStreamed: boolean;
}

const BUILD = 0;
const STREAMED = 1;
/** Unmatched build rows come last, so their ordinals start above those of all streamed rows. */
const BUILD_ORDINALS = 2 ** 50;
const NONE = -1;

/** The first build row of each key, the next row of the same key after each row, and which keys have had a match. */
interface Chains {
  readonly first: Int32Array;
  readonly next: Int32Array;
  readonly matched: Uint8Array;
}

/** The streamed rows of one batch that give output, and how far that output has got. */
interface Probe {
  readonly keys: unknown[];
  readonly values: unknown[];
  readonly ordinals: number[] | undefined;
  /** For each streamed row, the build row that it is to be paired with next. */
  readonly partners: Int32Array;
  position: number;
}

/**
 * The hash table of a join. Call `build` with all rows of the build side, `probe` with all rows of the streamed side,
 * and then `finish`.
 */
export class JoinTable implements Spillable {
  private readonly space: Workspace;
  private readonly mode: JoinMode;
  private readonly depth: number;
  private index = new KeyIndex();
  // For each build row: its value, the number of its key and, in the table of a spilled bucket, its ordinal.
  private values: unknown[] = [];
  private keyOf: number[] = [];
  private ordinals: number[] = [];
  /** Made when probing starts. */
  private chains: Chains | undefined;
  private buckets: HashBuckets | undefined;
  private buildRows = 0;
  private streamedRows = 0;

  constructor(space: Workspace, mode: JoinMode, depth = 0) {
    this.space = space;
    this.mode = mode;
    this.depth = depth;
    space.memory.watch(this);
  }

  build(keys: unknown[], values: unknown[], ordinals?: number[]): void {
    const { buckets, keyOf, values: buildValues } = this;
    if (buckets !== undefined) {
      for (let i = 0; i < keys.length; i++) buckets.add(keys[i], values[i], ordinals?.[i] ?? this.buildRows + i, BUILD);
    } else {
      const numbers = this.numbersOf(keys, true);
      for (let i = 0; i < keys.length; i++) {
        keyOf.push(numbers[i]);
        buildValues.push(values[i]);
        if (ordinals !== undefined) this.ordinals.push(ordinals[i]);
      }
    }
    this.buildRows += keys.length;
    if (buildValues.length > MOST_ROWS_HELD) this.spill();
  }

  *probe(keys: unknown[], pick: ValuePicker, ordinals?: number[]): Generator<Columns> {
    const { buckets } = this;
    const { memory } = this.space;
    if (buckets !== undefined) {
      const values = pick(allPositions(keys.length));
      for (let i = 0; i < keys.length; i++)
        buckets.add(keys[i], values[i], ordinals?.[i] ?? this.streamedRows++, STREAMED);
      memory.check();
      return;
    }
    const partners = this.numbersOf(keys, false);
    const positions = this.match(partners, this.link());
    if (positions.length === 0) return;
    const probe: Probe = {
      keys: itemsIn(keys, positions),
      values: pick(positions),
      ordinals: ordinals && itemsIn(ordinals, positions),
      partners,
      position: 0,
    };
    if (this.values.length > WORTH_PREFETCHING) this.prefetch(partners, positions.length, this.link());
    while (probe.position < positions.length) yield this.pairUp(probe, this.link(), memory.check());
  }

  *finish(): Generator<Columns> {
    if (this.buckets !== undefined) return yield* this.buckets.solve((rows) => this.joinBucket(rows));
    const { matched } = this.link();
    const { values, keyOf, ordinals, index, mode } = this;
    for (let row = 0; mode.keepBuild && row < values.length;) {
      const out: Columns = [[], [], []];
      for (const limit = this.space.memory.check(); row < values.length && out[0].length < limit; row++) {
        if (matched[keyOf[row]]) continue;
        out[0].push(index.keys[keyOf[row]]);
        out[1].push(mode.buildsLeft ? [values[row], undefined] : [undefined, values[row]]);
        out[2].push(BUILD_ORDINALS + (ordinals[row] ?? row));
      }
      if (out[0].length > 0) yield out;
    }
  }

  spill(): void {
    const { values, keyOf, ordinals } = this;
    const { keys } = this.index;
    if (keys.length <= 1 || this.depth > MAX_BUCKET_DEPTH) return;
    this.space.memory.unwatch(this);
    const buckets = (this.buckets = new HashBuckets(this.space, this.depth));
    for (let row = 0; row < values.length; row++)
      buckets.add(keys[keyOf[row]], values[row], ordinals[row] ?? row, BUILD);
    this.index = new KeyIndex();
    this.values = [];
    this.keyOf = [];
    this.ordinals = [];
  }

  private numbersOf(keys: unknown[], adds: boolean): Int32Array {
    const numbers = new Int32Array(keys.length);
    for (let start = 0; start < keys.length; start += KEY_BATCH) {
      this.index.numberAll(keys, start, Math.min(KEY_BATCH, keys.length - start), adds, numbers.subarray(start));
    }
    return numbers;
  }

  /**
   * Takes the numbers of a batch's keys, and returns the positions of the rows that give output. It overwrites the start
   * of `numbers` with the first build row for each of those.
   */
  private match(numbers: Int32Array, { first, matched }: Chains): Int32Array {
    const { keepStreamed, keepBuild } = this.mode;
    const positions = new Int32Array(numbers.length);
    let count = 0;
    for (let i = 0; i < numbers.length; i++) {
      const key = numbers[i];
      if (key === NONE && !keepStreamed) continue;
      if (key !== NONE && keepBuild) matched[key] = 1;
      numbers[count] = key === NONE ? NONE : first[key];
      positions[count++] = i;
    }
    return positions.subarray(0, count);
  }

  /** Touches build rows in a tight loop, so that the cache misses overlap. */
  private prefetch(rows: Int32Array, count: number, { next }: Chains): void {
    const { values } = this;
    let sum = 0;
    for (let i = 0; i < count; i++) {
      const row = rows[i];
      if (row !== NONE) sum ^= next[row] ^ (typeof values[row] === 'object' ? 1 : 0);
    }
    this.index.prefetched = sum & 1;
  }

  /** The next rows of a probe's output, up to `limit` of them. */
  private pairUp(probe: Probe, { next }: Chains, limit: number): Columns {
    const { keys, values, ordinals, partners } = probe;
    const { values: buildValues, mode } = this;
    const room = Math.min(limit, keys.length - probe.position);
    const outKeys = new Array<unknown>(room);
    const outValues = new Array<unknown>(room);
    const outOrdinals: number[] = [];
    let i = probe.position;
    for (let count = 0; count < limit && i < keys.length; count++) {
      const row = partners[i];
      const other = row === NONE ? undefined : buildValues[row];
      outKeys[count] = keys[i];
      outValues[count] = mode.buildsLeft ? [other, values[i]] : [values[i], other];
      if (ordinals !== undefined) outOrdinals.push(ordinals[i]);
      if (row === NONE || (partners[i] = next[row]) === NONE) i++;
    }
    probe.position = i;
    return [outKeys, outValues, outOrdinals];
  }

  private link(): Chains {
    if (this.chains !== undefined) return this.chains;
    // Output rows cannot be taken back, so once probing starts the table can no longer spill.
    this.space.memory.unwatch(this);
    const { keyOf } = this;
    const first = new Int32Array(this.index.keys.length).fill(NONE);
    const next = new Int32Array(keyOf.length);
    for (let row = keyOf.length - 1; row >= 0; row--) {
      next[row] = first[keyOf[row]];
      first[keyOf[row]] = row;
    }
    return (this.chains = { first, next, matched: new Uint8Array(first.length) });
  }

  private *joinBucket(bucket: Iterable<BucketRows>): Generator<Columns> {
    const table = new JoinTable(this.space, this.mode, this.depth + 1);
    for (const [keys, values, ordinals, tags] of bucket) {
      // All build rows precede all streamed ones.
      const cut = tags.includes(STREAMED) ? tags.indexOf(STREAMED) : tags.length;
      table.build(keys.slice(0, cut), values.slice(0, cut), ordinals.slice(0, cut));
      const pick: ValuePicker = (positions) => itemsIn(values.slice(cut), positions);
      if (cut < tags.length) yield* table.probe(keys.slice(cut), pick, ordinals.slice(cut));
    }
    yield* table.finish();
  }
}
