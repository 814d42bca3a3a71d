import { generate, literalKey } from '../generate.js';
import { Lru } from '../lru.js';
import { ANY, type RowLayout } from './row-layout.js';

/** The generated code for rows whose columns have one list of layouts. */
export interface RowFormat {
  readonly layouts: readonly RowLayout[];
  /** How many numbers and Dates a row has, and how many other leaves. */
  readonly numbers: number;
  readonly others: number;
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
  /** Row after row, the numbers and the times of Dates. */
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

  /** Changes to the format that every row fits, in which `others` holds the columns themselves. */
  generalize(): void {
    const general = generalFormat(this.format.layouts.length);
    if (this.format === general) return;
    const rows = Array.from({ length: this.length }, (_, row) => this.format.get(this, row));
    this.clear(general);
    for (const [a, b, c, d] of rows) general.put(this, a, b, c, d);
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
  return (generalFormats[width] ??= generateFormat(new Array<RowLayout>(width).fill(ANY)));
}

export function rowFormat(layouts: readonly RowLayout[]): RowFormat {
  if (layouts.every(({ kind }) => kind === 'any')) return generalFormat(layouts.length);
  return formats.obtain(JSON.stringify(layouts), () => generateFormat(layouts));
}

function generateFormat(layouts: readonly RowLayout[]): RowFormat {
  const checks: string[] = [];
  const numbers: string[] = [];
  const others: string[] = [];
  let variables = 0;
  const define = (expression: string): string => {
    checks.push(`const x${variables} = ${expression};`);
    return `x${variables++}`;
  };
  const refuseIf = (condition: string): number => checks.push(`if (${condition}) return false;`);

  // Adds the code that takes the value `x` apart, and returns the expression that puts it together again. Prototypes
  // are checked after a property has been read, since V8 then knows the object's shape and the check costs nothing.
  function visit(layout: RowLayout, x: string): string {
    switch (layout.kind) {
      case 'any':
        return `others[${others.push(x) - 1}][row]`;
      case 'number':
        refuseIf(`typeof ${x} !== 'number'`);
        return `numbers[at + ${numbers.push(x) - 1}]`;
      case 'date':
        refuseIf(`${x} == null || ${x}.getTime !== getTime || Object.getPrototypeOf(${x}) !== Date.prototype`);
        return `new Date(numbers[at + ${numbers.push(define(`${x}.getTime()`)) - 1}])`;
      case 'tuple': {
        refuseIf(`!Array.isArray(${x}) || ${x}.length !== ${layout.parts.length}`);
        refuseIf(`${x}.constructor !== Array || ${x}.index !== undefined`);
        const items = layout.parts.map((part, i) => {
          const item = define(`${x}[${i}]`);
          if (part.kind === 'any') refuseIf(`${item} === undefined && !(${i} in ${x})`);
          return visit(part, item);
        });
        return `[${items.join(', ')}]`;
      }
      case 'struct': {
        const names = layout.names.map((name) => JSON.stringify(name));
        const expected = `${names.map((name, i) => `n === ${i} ? ${name} : `).join('')}null`;
        refuseIf(`typeof ${x} !== 'object' || ${x} === null`);
        // Unlike Object.keys, this allocates nothing.
        checks.push(`n = 0;
          for (const name in ${x}) {
            if (name !== (${expected}) || !Object.prototype.hasOwnProperty.call(${x}, name)) return false;
            n++;
          }`);
        refuseIf(`n !== ${names.length}`);
        const fields = names.map((name) => define(`${x}[${name}]`));
        refuseIf(`Object.getPrototypeOf(${x}) !== Object.prototype`);
        return `{ ${layout.parts.map((part, i) => `${literalKey(layout.names[i])}: ${visit(part, fields[i])}`).join(', ')} }`;
      }
    }
  }

  const columns = layouts.map((layout, i) => visit(layout, 'abcd'[i]));
  const code = generate<() => Pick<RowFormat, 'put' | 'get'>>(
    [],
    `const { getTime } = Date.prototype;
    return {
      put(buffer, a, b, c, d) {
        let n;
        ${checks.join('\n')}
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
  return { layouts, numbers: numbers.length, others: others.length, put: code.put, get: code.get };
}
