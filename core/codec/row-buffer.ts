import { generate } from '../generate.js';
import { Lru } from '../lru.js';
import { LayoutSource } from './layout-source.js';
import { ANY, objectsIn, type ValueLayout } from './value-layout.js';

/** The generated code for rows whose columns have one list of layouts. */
export interface RowFormat {
  readonly layouts: readonly ValueLayout[];
  /** How many numbers, booleans and Dates a row has, and how many other leaves. */
  readonly numbers: number;
  readonly others: number;
  /** How many objects and arrays a row is known to have. */
  readonly objects: number;
  /** Whether a row fits the layouts, and has no property that `put` would lose. */
  readonly inspect: (a: unknown, b: unknown, c: unknown, d: unknown) => boolean;
  /** Appends a row of up to four columns. Returns false, and appends nothing, if it does not fit the layouts. */
  readonly put: (buffer: RowBuffer, a: unknown, b: unknown, c: unknown, d: unknown) => boolean;
  /** Makes a row's columns again. */
  readonly get: (buffer: RowBuffer, row: number) => unknown[];
}

const NO_NUMBERS = new Float64Array(0);

/**
 * Rows that wait to be encoded, taken apart into their leaves. Their objects can then die young, and their numbers are
 * never boxed again.
 */
export class RowBuffer {
  format: RowFormat;
  length = 0;
  /** Row after row, the numbers, the booleans and the times of Dates. */
  numbers = NO_NUMBERS;
  /** An array for each other leaf. */
  others: unknown[][] = [];

  constructor(format: RowFormat) {
    this.format = format;
    this.clear(format);
  }

  clear(format: RowFormat = this.format): void {
    this.format = format;
    this.length = 0;
    this.others = [];
    for (let i = 0; i < format.others; i++) this.others.push([]);
  }

  /** Changes to a format that the rows also fit. In the general one, `others` holds the columns themselves. */
  convert(format: RowFormat): void {
    if (this.format === format) return;
    const rows = Array.from({ length: this.length }, (_, row) => this.format.get(this, row));
    this.clear(format);
    for (const [a, b, c, d] of rows) format.put(this, a, b, c, d);
  }

  /** Gives up the room that an empty buffer keeps for later rows. */
  shrink(): void {
    this.numbers = NO_NUMBERS;
  }

  /** Makes room for at least one more row. */
  grow(): Float64Array {
    const larger = new Float64Array(2 * (this.numbers.length + this.format.numbers));
    larger.set(this.numbers);
    return (this.numbers = larger);
  }
}

const formats = new Lru<string, RowFormat>(256);
const generalFormats: RowFormat[] = [];

export function generalFormat(width: number): RowFormat {
  return (generalFormats[width] ??= generateFormat(new Array<ValueLayout>(width).fill(ANY)));
}

export function rowFormat(layouts: readonly ValueLayout[]): RowFormat {
  if (layouts.every(({ kind }) => kind === 'any')) return generalFormat(layouts.length);
  return formats.obtain(JSON.stringify(layouts), () => generateFormat(layouts));
}

function generateFormat(layouts: readonly ValueLayout[]): RowFormat {
  const source = new LayoutSource('false');
  const columns = layouts.map((layout, i) => source.add(layout, 'abcd'[i]));
  const { numbers, others } = source;
  const thorough = new LayoutSource('false', true);
  layouts.forEach((layout, i) => thorough.add(layout, 'abcd'[i]));
  const code = generate<() => Pick<RowFormat, 'inspect' | 'put' | 'get'>>(
    [],
    `return {
      inspect(a, b, c, d) {
        ${thorough.code}
        return true;
      },
      put(buffer, a, b, c, d) {
        ${source.code}
        const { others } = buffer, at = buffer.length++ * ${numbers.length};
        const numbers = at + ${numbers.length} > buffer.numbers.length ? buffer.grow() : buffer.numbers;
        ${numbers.map((x, i) => `numbers[at + ${i}] = ${x};`).join('\n')}
        ${others.map((x, i) => `others[${i}].push(${x});`).join('\n')}
        return true;
      },
      get({ numbers, others }, row) {
        const at = row * ${numbers.length};
        return [${columns.join(', ')}];
      },
    };`,
  )();
  const objects = layouts.reduce((count, layout) => count + objectsIn(layout), 0);
  return { layouts, numbers: numbers.length, others: others.length, objects, ...code };
}
