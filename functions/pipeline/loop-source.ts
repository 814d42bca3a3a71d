import type { StepKind } from '../../core/protocol/operators.js';
import type { RowLayout } from './column-batch.js';

export type InputForm = 'array' | 'pairs' | 'iterable' | RowLayout;

/**
 * The last thing that a loop does with each record. The code sees the consumer as `target`, and the record as `r`
 * or, if it takes pairs, as `k` and `v`.
 */
export interface EndCode {
  readonly takes: 'record' | 'pair';
  readonly setUp?: string;
  readonly body: string;
  readonly tearDown?: string;
}

/** Instead of consuming records, yields them in batches: as records, as pairs, or in whichever form they have. */
export type Emit = 'records' | 'pairs' | 'either';

/**
 * The body of a function of (fns, target, check, fail, watch) that returns the loop over one batch. For `map` then `filter`
 * then a count, the loop is in essence
 *
 *     for (let i = 0; i < batch.length; i++) { const x1 = f0(batch[i]); if (!f1(x1)) continue; target.count++; }
 *
 * Each call site sees one function, so V8 inlines it, and a pair that is made and taken apart is never allocated.
 */
export function loopSource(input: InputForm, steps: readonly StepKind[], end: EndCode | Emit): string {
  const body = new LoopBody(input);
  steps.forEach((kind, index) => body.step(kind, index));
  const functions = steps.map((_, index) => `const f${index} = fns[${index}];`).join('\n');
  // Only a function can give one object twice, and it matters only to a consumer that keeps records.
  const watching = (parts: string): string =>
    input === 'iterable' || steps.length > 0 ? `if (--unwatched === 0) unwatched = watch.see(${parts});` : '';
  if (typeof end !== 'string') {
    const bindings = end.takes === 'pair' ? `k = ${body.pair(steps.length).join(', v = ')}` : `r = ${body.record()}`;
    const watched = end.takes === 'pair' ? watching('k, v') : '';
    return `${functions}
      let carried = 1, unwatched = 1;
      return function (batch) {
        let fuel = carried;
        ${end.setUp ?? ''}
        ${body.around(`const ${bindings}; ${watched} ${end.body} if (--fuel === 0) fuel = check();`)}
        ${end.tearDown ?? ''}
        carried = fuel;
      };`;
  }
  const asPairs = end === 'pairs' || (end === 'either' && body.isPaired);
  const [first, second] = asPairs ? body.pair(steps.length) : [body.record()];
  const fresh = asPairs ? 'out = [], values = []' : 'out = []';
  const full = asPairs ? 'new target(out, values)' : 'out';
  // An error comes after the records before it, since the reader may need no more than those.
  return `${functions}
    let unwatched = 1;
    return function* (batch) {
      let ${fresh}, limit = check();
      try {
        ${body.around(`${watching(asPairs ? `${first}, ${second}` : first)}
          ${asPairs ? `values.push(${second});` : ''}
          if (out.push(${first}) >= limit) { const full = ${full}; ${fresh}; yield full; limit = check(); }`)}
      } catch (error) {
        if (out.length > 0) yield ${full};
        throw error;
      }
      if (out.length > 0) yield ${full};
    };`;
}

/** Tracks which variables hold the current record: one for the whole of it, two for its key and value, or all three. */
class LoopBody {
  private code: string;
  private depth = 1;
  private variables = 0;
  private whole: string | undefined;
  private keyAndValue: [key: string, value: string] | undefined;

  constructor(input: InputForm) {
    if (input === 'pairs') {
      this.code = 'for (let i = 0, ks = batch.keys, vs = batch.values; i < ks.length; i++) {';
      this.keyAndValue = [this.define('ks[i]'), this.define('vs[i]')];
    } else if (input === 'array') {
      this.code = 'for (let i = 0; i < batch.length; i++) {';
      this.whole = this.define('batch[i]');
    } else if (input === 'iterable') {
      this.code = 'for (const item of batch) {';
      this.whole = this.refusePromise('item', -1);
    } else {
      this.code = input.openLoop;
      this.whole = this.define(input.newRow);
    }
  }

  get isPaired(): boolean {
    return this.whole === undefined;
  }

  around(innermost: string): string {
    return `${this.code}\n${innermost}${'}'.repeat(this.depth)}`;
  }

  record(): string {
    return (this.whole ??= this.define(`[${this.keyAndValue!.join(', ')}]`));
  }

  pair(index: number): [string, string] {
    const { whole } = this;
    if (whole === undefined) return this.keyAndValue!;
    this.code += `\nif (!Array.isArray(${whole}) || ${whole}.length !== 2) fail.notPair(${index}, ${whole});`;
    return [this.define(`${whole}[0]`), this.define(`${whole}[1]`)];
  }

  step(kind: StepKind, index: number): void {
    const call = (argument: string): string => this.define(`f${index}(${argument})`);
    if (kind === 'filter') {
      const verdict = call(this.record());
      this.code += `\nif (${verdict} !== true) { if (!${verdict}) continue;`;
      this.refusePromise(verdict, index);
      this.code += '}';
    } else if (kind === 'map' || kind === 'flatMap') {
      const result = call(this.record());
      this.whole = this.refusePromise(kind === 'map' ? result : this.each(result, index), index);
    } else if (kind === 'keyBy') {
      const record = this.record();
      this.setPair(this.refusePromise(call(record), index), record);
    } else {
      const [key, value] = this.pair(index);
      if (kind === 'keys' || kind === 'values') this.whole = kind === 'keys' ? key : value;
      else
        this.setPair(
          key,
          this.refusePromise(kind === 'mapValues' ? call(value) : this.each(call(value), index), index),
        );
    }
  }

  private setPair(key: string, value: string): void {
    this.keyAndValue = [key, value];
    this.whole = undefined;
  }

  private define(expression: string): string {
    const name = `x${this.variables++}`;
    this.code += `\nconst ${name} = ${expression};`;
    return name;
  }

  private refusePromise(value: string, index: number): string {
    this.code += `\nif (typeof ${value} === 'object' && ${value} instanceof Promise) fail.promise(${index}, ${value});`;
    return value;
  }

  private each(items: string, index: number): string {
    const name = `x${this.variables++}`;
    this.code += `
      if (${items} == null || ${items}[Symbol.iterator] === undefined) fail.notIterable(${index}, ${items});
      for (const ${name} of ${items}) {`;
    this.depth++;
    return name;
  }
}
