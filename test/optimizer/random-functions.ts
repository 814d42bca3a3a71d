// Writes random functions as source text. Types keep most of them from throwing, and are otherwise not trusted.
import type { Dice } from '../formats/projected.js';

type Scalar = 'number' | 'text' | 'date' | 'other';
export type Type = Scalar | { fields: Record<string, Type> } | { tuple: Type[] } | { list: Type };
/** An expression and the type of its value. */
export type Typed = readonly [code: string, type: Type];

/** What the functions capture. Each program has its own copy. */
export const PRELUDE = `
  const seen = sc.accumulator(), log = sc.collectionAccumulator();
  const limit = 3, since = new Date(3 * 864e5), moving = new Date(2 * 864e5), wanted = new Set([1, 2, null, NaN, 'b']);
  const names = ['n', 'word'], growing = ['n'], met = new Set(), sticky = /a/g, pattern = /^a/i, N = 'n';
  const settings = { column: 'n', least: 2, inner: { least: 1 } }, shared = sc.broadcast({ least: 2 });
  const odd = new (class extends Set { has(x) { return !super.has(x); } })([1, 2]);
  const late = new (class extends Date { valueOf() { return 0; } getTime() { return 1; } })(5 * 864e5);
  const rigged = Object.assign(/a/, { test: (x) => x === 'b' });
  let count = 0, column = 'n';
  const same = (x) => x, get = (x, name) => x?.[name], above = (least) => (x) => x > least, next = () => count++;
  const either = (a, b = a) => b, last = (...all) => all[all.length - 1], advance = () => moving.setTime(+moving + 4e7);
  const tools = { same, get, isBig(x) { return x > this.least; }, least: 2, raise() { this.least++; } };
  function second() { return arguments[1]; }
  function renamed(x, name) { arguments[1] = 'real'; return x?.[name]; }
  function depth(x, n) { return n > 0 ? depth(x, n - 1) : x; }
  function* twice(x) { yield x; yield x; }
  class Box { constructor(held) { this.held = held; } get inside() { return this.held; } }
`;

const CONSTANTS: Record<Scalar, string[]> = {
  number: ['0', '-0', '1', '2', '4', 'limit', 'limit - 1', 'NaN', '2n', 'settings.least', 'settings.inner.least'],
  text: ["'apple'", "'b'", "''", "'\\uff5e'", "'\\u{1f600}'", "'10'"],
  date: ['since', 'moving', 'late', "new Date('1970-01-03')", 'Date.UTC(1970, 0, 5)'],
  other: ['null', 'undefined', 'true', "'2'", 'count', 'shared.value.least'],
};

export class FunctionWriter {
  private readonly dice: Dice;
  private names = 0;

  constructor(dice: Dice) {
    this.dice = dice;
  }

  /** A function of one argument. `result` writes what it returns. */
  fn(type: Type, result: (argument: Typed) => string): string {
    const x = this.name();
    if (this.dice.oneIn(3)) {
      const [pattern, argument] = this.pattern(type);
      return `(${pattern}) => (${result(argument)})`;
    }
    if (!this.dice.oneIn(3)) return `(${x}) => (${result([x, type])})`;
    return `function (${x}) { ${this.statement([x, type])} return ${result([x, type])}; }`;
  }

  test(of: Typed): string {
    const { dice } = this;
    const [x, type] = this.leaf(of);
    const constant = (): string => dice.pick(CONSTANTS[dice.oneIn(6) ? 'other' : type]);
    const sign = (): string => dice.pick(['<', '<=', '>', '>=', '===', '!==', '!==', '==', '!=']);
    if (dice.oneIn(2)) return `${x} ${sign()} ${constant()}`;
    return this.choose(
      () => `(${this.test(of)} && ${this.test(of)})`,
      () => `(${this.test(of)} || ${this.test(of)})`,
      () => `(${this.test(of)} ? ${this.test(of)} : !(${this.test(of)}))`,
      () => `${this.scalar(of)} ${sign()} ${constant()}`,
      () => `${x} ${sign()} ${this.leaf(of)[0]}`,
      () => `${dice.pick(['wanted.has', 'odd.has', '!met.has', "[1, 'b', null].includes", 'Boolean'])}(${x})`,
      () => `${dice.pick(['pattern.test', 'sticky.test', 'rigged.test', 'above(1)', 'tools.isBig'])}(${x})`,
      () => `(${this.part(of)[0]} ${dice.pick(['!= null', '!== undefined', '?? true'])})`,
      () => `(${this.test(of)} || (() => { ${this.effect(of)} })())`,
      () => `(() => { const v = ${x}; if (v == null) return ${dice.oneIn(2)}; return v ${sign()} ${constant()}; })()`,
      () => `((v = ${constant()}) => v ${sign()} ${constant()})(${x})`,
      () => `((copy) => copy === copy)(${this.part(of)[0]}?.slice${dice.pick(['', '?.'])}(0))`,
    );
  }

  /** An expression that mostly gives a primitive. */
  scalar(of: Typed): string {
    const { dice } = this;
    const [x, type] = this.leaf(of);
    const [part, partType] = this.part(of);
    if (dice.oneIn(2)) return x;
    if (typeof partType === 'object' && 'list' in partType) {
      const each = this.fn(partType.list, (item) => this.scalar(item));
      return this.choose(
        () => `${part}?.length`,
        () => `${part}?.map(${each}).join()`,
        () => `${part}?.${dice.pick(['some', 'every', 'findIndex'])}(${each})`,
        () => `${part}?.reduce((sum, item) => sum + '/' + (${each})(item), '')`,
        () => `(() => { let all = ''; for (const item of ${part} ?? []) all += (${each})(item); return all; })()`,
      );
    }
    const name = JSON.stringify(dice.pick(['n', 'word', 'x', 'missing', '0', 'length', 'constructor']));
    return this.choose(
      () => (type === 'date' ? `${x}?.getTime()` : type === 'text' ? `${x}?.slice(0, 1)` : `(${x} * 2)`),
      () => (type === 'text' ? `${x}${dice.pick(['.', '?.'])}length` : `(${x} ?? ${this.scalar(of)})`),
      () => `\`\${${x}}:\${${this.scalar(of)}}\``,
      () => `(typeof ${part})`,
      () => dice.pick([`(${x} - since)`, `Math.max(${x}, 2)`, `+new Date(${x})`, `(${x} + 1)`, `${x}?.getUTCDate?.()`]),
      () => `(typeof ${part} === 'object' && ${name} in (${part} ?? {}))`,
      () => `Object.hasOwn(${part} ?? {}, ${name})`,
      () => `${dice.pick(['get', 'tools.get', 'renamed'])}(${part}, ${name})`,
      () => `${part}?.[${dice.pick(['N', 'column', 'settings.column', 'names[1]', 'growing.at(-1)'])}]`,
      () => `${dice.pick(['names', 'growing', "['id', 'real']"])}.map((name) => ${part}?.[name]).join()`,
      () => dice.pick([`Object.keys(${part} ?? {}).join()`, `String(${part})`, `Array.isArray(${part})`, 'next()']),
    );
  }

  value(of: Typed, depth = 2): Typed {
    const { dice } = this;
    const part = this.part(of);
    const [x, type] = part;
    if (depth === 0) return dice.oneIn(3) ? [this.scalar(of), 'other'] : part;
    const [a, typeOfA] = this.value(of, depth - 1);
    const [b, typeOfB] = this.value(of, depth - 1);
    if (typeof type === 'object' && 'list' in type && dice.oneIn(2)) return this.listFrom([x, type.list]);
    const fields = typeof type === 'object' && 'fields' in type ? type.fields : {};
    return this.choose<Typed>(
      () => part,
      () => [`({ a: ${a}, b: ${b} })`, { fields: { a: typeOfA, b: typeOfB } }],
      () => [`({ b: ${a}, a: ${x} })`, { fields: { b: typeOfA, a: type } }],
      () => [`({ ...${x}, n: ${a} })`, { fields: { ...fields, n: typeOfA } }],
      () => [`({ n: ${a}, ...${x} })`, { fields: { n: typeOfA, ...fields } }],
      () => [`[${a}, ${b}]`, { tuple: [typeOfA, typeOfB] }],
      () => [`[${a}, ${x}, ${b}]`, { tuple: [typeOfA, type, typeOfB] }],
      () => [`((v) => ({ a: v, b: v }))(${x})`, { fields: { a: type, b: type } }],
      () => [`(${this.test(of)} ? ${a} : ${b})`, dice.pick([typeOfA, typeOfB])],
      () => [`${dice.pick(['same(', 'either(', 'last(0, ', 'second(0, ', 'tools.same('])}${a})`, typeOfA],
      () => [dice.pick([`depth(${a}, 2)`, `new Box(${a}).inside`, `[...twice(${a})][1]`, `[${a}].pop()`]), typeOfA],
      () =>
        dice.pick<Typed>([
          [`new Box(${a})`, { fields: { inside: typeOfA } }],
          [`({ [column]: ${a} })`, { fields: { n: typeOfA } }],
          [`[${a}, ${a}]`, { list: typeOfA }],
        ]),
    );
  }

  /** An array made from an array, which is given with the type of its items. */
  listFrom([array, item]: Typed): Typed {
    const x = `(${array} ?? [])`;
    let mapped = item;
    const each = (): string => this.fn(item, (of) => ([, mapped] = this.value(of, 1))[0]);
    const code = this.choose(
      () => `${x}.map(${each()})`,
      () => `Array.from(${x}, ${each()})`,
      () => `${x}.flatMap((item) => [(${each()})(item)])`,
      () => `${x}.filter(${this.fn(item, (of) => this.test(of))})`,
      () => `${x}.${this.dice.pick(['sort', 'toSorted'])}(${this.comparator(item)})`,
      () => this.dice.pick([`${x}.slice(1)`, `${x}.reverse()`, `[...${x}]`, `${x}.concat(${x})`, `[${x}.at(-1)]`]),
    );
    return [code, { list: mapped }];
  }

  comparator(type: Type): string {
    const [key] = this.leaf(['$', type]);
    return `(a, b) => (${key.replace('$', 'a')} < ${key.replace('$', 'b')} ? 1 : -1)`;
  }

  statement(of: Typed): string {
    return this.choose(
      () => this.effect(of),
      () => this.effect(of),
      () => `if (${this.test(of)}) { ${this.effect(of)} }`,
      () => `const ${this.name()} = ${this.value(of, 1)[0]};`,
      () => `try { ${this.part(of)[0]}.x.y; } catch { count++; }`,
      () => `switch (${this.scalar(of)}) { case 1: case 'b': ${this.effect(of)} }`,
    );
  }

  leaf(of: Typed): readonly [string, Scalar] {
    return typeof of[1] === 'string' ? (of as [string, Scalar]) : this.leaf(this.member(of));
  }

  private effect(of: Typed): string {
    const { dice } = this;
    const [x, type] = this.part(of);
    const onObject = (code: string): string => `{ const o = ${x}; if (o && typeof o === 'object') { ${code} } }`;
    const [leaf] = this.leaf(of);
    const field = typeof type === 'object' && 'fields' in type ? dice.pick(Object.keys(type.fields)) : 'n';
    if (typeof type === 'object' && !('fields' in type) && dice.oneIn(2)) {
      const change = dice.pick(['reverse()', 'shift()', 'forEach((it) => Array.isArray(it) && it.reverse())']);
      return `if (Array.isArray(${x})) (${x}).${change};`;
    }
    return this.choose(
      () => onObject(`o.${field} = ${this.value(of, 0)[0].replace(/^\w+$/, '7')};`),
      () => onObject(dice.pick([`delete o.${field};`, `o.${field} ??= 5;`, `o.n++;`, `Object.assign(o, { n: 9 });`])),
      () => `if (${leaf} instanceof Date) (${leaf}).setTime(864e5);`,
      () => dice.pick(['seen.add(1);', `log.add(String(${this.scalar(of)}));`]),
      () => dice.pick(['count++;', 'advance();', "column = 'real';", "settings.column = 'id';", 'tools.raise();']),
      () => dice.pick(['settings.inner.least++;', "growing.push('real');", 'same(since).setTime(0);']),
      () => `${dice.pick(['met', 'wanted', 'wanted.valueOf()'])}.add(${leaf});`,
      () => (dice.oneIn(3) ? `if (${leaf} === 4) throw new Error('Bad ' + ${this.scalar(of)});` : ''),
    );
  }

  /** A pattern for a value, and an expression that puts the pattern's variables to use. */
  private pattern(type: Type): [pattern: string, argument: Typed] {
    const [a, b] = [this.name(), this.name()];
    if (typeof type === 'string') return [`${a} = 1`, [a, type]];
    if ('list' in type) return [`[, ...${a}] = []`, [a, type]];
    if ('tuple' in type)
      return this.dice.oneIn(2)
        ? [`[, ${b}]`, [b, type.tuple[1]]]
        : [`[${a}, ${b}]`, [`[${a}, ${b}]`, { tuple: type.tuple.slice(0, 2) }]];
    const [first, second] = [0, 1].map(() => this.dice.pick(Object.keys(type.fields)));
    if (this.dice.oneIn(3)) return [`{ ${first}: ${a}, ...${b} } = {}`, [b, type]];
    const both = { fields: { a: type.fields[first], b: type.fields[second] } };
    return [`{ ${first}: ${a}, ${second}: ${b}${this.dice.pick(['', '', ' = 2'])} }`, [`({ a: ${a}, b: ${b} })`, both]];
  }

  /** The value itself, or something at any depth inside it. */
  private part(of: Typed): Typed {
    return typeof of[1] === 'string' || this.dice.oneIn(2) ? of : this.part(this.member(of));
  }

  private member([x, type]: Typed): Typed {
    if (typeof type === 'string') return [x, type];
    const dot = this.dice.oneIn(40) ? '' : '?.';
    if ('fields' in type) {
      const name = this.dice.pick(Object.keys(type.fields));
      return [`${x}${dot || '.'}${name}`, type.fields[name]];
    }
    const index = this.dice.below('list' in type ? 2 : type.tuple.length);
    return [`${x}${dot}[${index}]`, 'list' in type ? type.list : type.tuple[index]];
  }

  private choose<T = string>(...writers: (() => T)[]): T {
    return this.dice.pick(writers)();
  }

  private name(): string {
    return `v${this.names++}`;
  }
}
