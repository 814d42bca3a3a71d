import { generate } from '../../../core/generate.js';
import { Lru } from '../../../core/lru.js';
import { isStruct } from '../../../core/protocol/file-settings.js';
import { fieldOf, type Parts, type Projection } from '../../../core/table/projection.js';
import { detached, MOST_SOURCE_LENGTH } from '../text/patterns.js';
import { shortDecimal } from '../text/short-decimal.js';
import {
  containerSources,
  ESCAPED,
  mayHaveEscapes,
  membersOf,
  MOST_DEPTH,
  NUMBER,
  objectSource,
  styleOf,
  UNESCAPED,
  valueSource,
  type JsonObject,
  type Member,
  type Style,
} from './shape-source.js';
import { isInteger, isLongInteger, parseExactly, type Int64 } from './tokens.js';

export interface Example {
  readonly text: string;
  readonly value: JsonObject;
}

/** Matches only text that is wholly valid JSON, and builds the projected record from the match. */
export interface ShapePattern {
  readonly pattern: RegExp;
  readonly build: (match: RegExpExecArray) => object;
}

/** Part of a pattern, and an expression that makes its value from `match`. */
interface Cut {
  readonly source: string;
  readonly code: string;
}

/** The splits of a file usually arrive at the same pattern, and share its compiled code. */
const compiled = new Lru<string, ShapePattern>(32);

/** Whether only named fields of an object are read. Assigning to `__proto__` would not make a field. */
export function canCut(projection: Projection): projection is Parts {
  return projection !== 'all' && !projection.items && projection.fields.every(([name]) => name !== '__proto__');
}

/** A pattern for records that are shaped like the examples. Undefined if they are too varied. */
export function shapePattern(examples: readonly Example[], projection: Parts, int64?: Int64): ShapePattern | undefined {
  const cutter = new Cutter(styleOf(examples.map(({ text }) => text)));
  const { source, code } = cutter.object(
    examples.map(({ value }) => value),
    projection,
    0,
  );
  if (source.length > MOST_SOURCE_LENGTH) return undefined;
  const { names } = cutter;
  return compiled.obtain(JSON.stringify([source, code, names, int64]), () => {
    const constants = names.map((_, i) => `const n${i} = names[${i}];`).join('');
    const body = `${constants} return (match) => { let value; ${cutter.declarations} return ${code}; };`;
    const helpers = {
      names,
      detached,
      parseExactly: (text: string): unknown => parseExactly(text, int64),
      numberOf: int64 === 'bigint' ? bigintOrNumberOf : numberOf,
    };
    const link = generate<(...values: unknown[]) => ShapePattern['build']>(Object.keys(helpers), body);
    return { pattern: new RegExp(`^${source}$`), build: link(...Object.values(helpers)) };
  });
}

function numberOf(text: string): unknown {
  const number = shortDecimal(text);
  if (!Number.isNaN(number)) return number;
  return isLongInteger(text) ? BigInt(text) : Number(text);
}

function bigintOrNumberOf(text: string): unknown {
  return isInteger(text) ? BigInt(text) : Number(text);
}

/** Writes a pattern and its code together. Groups are numbered in the order in which they are written. */
class Cutter {
  /** The code refers to these by number, so that no text of a file becomes source. */
  readonly names: string[] = [];
  declarations = '';
  private groups = 0;
  private objects = 0;
  private readonly style: Style;

  constructor(style: Style) {
    this.style = style;
  }

  object(examples: readonly JsonObject[], projection: Parts, depth: number): Cut {
    const object = `object${this.objects++}`;
    this.declarations += `let ${object};`;
    const required: string[] = [];
    const optional: string[] = [];
    const source = objectSource(membersOf(examples).members, this.style, (member) => {
      const wanted = fieldOf(projection, member.key);
      if (wanted === undefined) return valueSource(member.values, this.style, depth + 1);
      const { source, code } = this.value(member, wanted, depth + 1);
      const name = `n${this.names.push(member.key) - 1}`;
      if (member.isOptional) optional.push(`(value = ${code}) !== undefined && (${object}[${name}] = value),`);
      else required.push(`[${name}]: ${code}`);
      return source;
    });
    return { source, code: `(${object} = { ${required.join()} }, ${optional.join('')} ${object})` };
  }

  /** Its code gives undefined if the member is absent. */
  private value({ values, isOptional }: Member, projection: Projection, depth: number): Cut {
    const sources: string[] = [];
    let code = '';
    /** `cutOf` is given the first group of its source, which must be set whenever that source matches. */
    const add = (cutOf: (group: string) => Cut): void => {
      const group = this.nextGroup();
      const cut = cutOf(group);
      sources.push(cut.source);
      code += `${group} !== undefined ? ${cut.code} : `;
    };
    const has = (type: string): boolean => values.some((value) => typeof value === type);
    if (has('string')) add((group) => this.string(group, mayHaveEscapes(values, this.style)));
    if (has('number')) add((group) => ({ source: `(${NUMBER})`, code: `numberOf(${group})` }));
    if (has('boolean')) add((group) => ({ source: '(true|false)', code: `${group}.length === 4` }));
    let whole = values;
    if (canCut(projection) && depth < MOST_DEPTH && values.some(isStruct)) {
      whole = values.filter((value) => !isStruct(value));
      add(() => {
        const cut = this.object(values.filter(isStruct), projection, depth);
        return { source: `()${cut.source}`, code: cut.code };
      });
    }
    const containers = containerSources(whole, this.style, depth).join('|');
    if (containers) add((group) => ({ source: `(${containers})`, code: `parseExactly(${group})` }));
    if (isOptional) add(() => ({ source: '()null', code: 'null' }));
    else sources.push('null');
    return { source: `(?:${sources.join('|')})`, code: `(${code}${isOptional ? 'undefined' : 'null'})` };
  }

  private string(start: string, hasEscapes: boolean): Cut {
    if (!hasEscapes) return { source: `"(${UNESCAPED})"`, code: `detached(${start})` };
    const rest = this.nextGroup();
    return {
      source: `"(${UNESCAPED})(${ESCAPED}+)?"`,
      code: `(${rest} === undefined ? detached(${start}) : JSON.parse('"' + ${start} + ${rest} + '"'))`,
    };
  }

  private nextGroup(): string {
    return `match[${++this.groups}]`;
  }
}
