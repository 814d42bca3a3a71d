import { literalKey } from '../generate.js';
import type { ValueLayout } from './value-layout.js';

/** Writes the code that takes values of known layouts apart. The code returns `refusal` if a value does not fit. */
export class LayoutSource {
  code = '';
  /** The variables that hold the leaves: numbers, booleans and the times of Dates in one list, and the rest in another. */
  readonly numbers: string[] = [];
  readonly others: string[] = [];
  private readonly refusal: string;
  private readonly isThorough: boolean;
  private variables = 0;

  /** With `isThorough`, the code also looks for properties that taking a value apart would lose, which is slow. */
  constructor(refusal: string, isThorough = false) {
    this.isThorough = isThorough;
    this.refusal = refusal;
  }

  /**
   * Adds the code for the value in the variable `x`. Returns the expression that makes the value again from the
   * `numbers` that start at `at` and from the `others` of `row`.
   *
   * A prototype is checked after a property has been read, since V8 then knows the shape and the check costs nothing.
   */
  add(layout: ValueLayout, x: string): string {
    switch (layout.kind) {
      case 'any':
        return `others[${this.others.push(x) - 1}][row]`;
      case 'number':
        this.refuseIf(`typeof ${x} !== 'number'`);
        return this.number(x);
      case 'boolean':
        this.refuseIf(`typeof ${x} !== 'boolean'`);
        return `${this.number(this.define(`${x} ? 1 : 0`))} === 1`;
      case 'date':
        this.refuseIf(`${x} == null || ${x}.getTime !== Date.prototype.getTime`);
        this.refuseIf(`Object.getPrototypeOf(${x}) !== Date.prototype`);
        if (this.isThorough) this.refuseIf(`Object.keys(${x}).length > 0`);
        return `new Date(${this.number(this.define(`${x}.getTime()`))})`;
      case 'tuple':
        return this.tuple(layout.parts, x);
      case 'struct':
        return this.struct(layout.parts, layout.names, x);
    }
  }

  private tuple(parts: readonly ValueLayout[], x: string): string {
    this.refuseIf(`!Array.isArray(${x}) || ${x}.length !== ${parts.length}`);
    // The usual array with fields is the result of a regular expression.
    this.refuseIf(`${x}.constructor !== Array || ${x}.index !== undefined`);
    if (this.isThorough) this.refuseIf(`Object.keys(${x}).length !== ${parts.length}`);
    const items = parts.map((part, i) => {
      const item = this.define(`${x}[${i}]`);
      if (part.kind === 'any') this.refuseIf(`${item} === undefined && !(${i} in ${x})`);
      return this.add(part, item);
    });
    return `[${items.join(', ')}]`;
  }

  private struct(parts: readonly ValueLayout[], names: readonly string[], x: string): string {
    const literals = names.map((name) => JSON.stringify(name));
    const expected = `${literals.map((name, i) => `n === ${i} ? ${name} : `).join('')}null`;
    this.refuseIf(`typeof ${x} !== 'object' || ${x} === null`);
    // Unlike Object.keys, for-in allocates nothing.
    this.code += `{ let n = 0; for (const name in ${x}) {`;
    this.refuseIf(`name !== (${expected}) || !Object.prototype.hasOwnProperty.call(${x}, name)`);
    this.code += 'n++; }';
    this.refuseIf(`n !== ${names.length}`);
    this.code += '}';
    if (this.isThorough) {
      this.refuseIf(`Reflect.ownKeys(${x}).length !== ${names.length}`);
      for (const name of literals) this.refuseIf(`!('value' in Object.getOwnPropertyDescriptor(${x}, ${name}))`);
    }
    const fields = literals.map((name) => this.define(`${x}[${name}]`));
    this.refuseIf(`Object.getPrototypeOf(${x}) !== Object.prototype`);
    return `{ ${parts.map((part, i) => `${literalKey(names[i])}: ${this.add(part, fields[i])}`).join(', ')} }`;
  }

  private number(x: string): string {
    return `numbers[at + ${this.numbers.push(x) - 1}]`;
  }

  private define(expression: string): string {
    this.code += `const x${this.variables} = ${expression};\n`;
    return `x${this.variables++}`;
  }

  private refuseIf(condition: string): void {
    this.code += `if (${condition}) return ${this.refusal};\n`;
  }
}
