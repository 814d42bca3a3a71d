// What the filters that follow a table ask of its rows, as one expression.
import type { ExactValues } from '../../core/protocol/file-settings.js';
import { operandsOf, type Expression } from '../../core/table/expression.js';
import type { Captured } from '../closure/index.js';
import type { Site } from '../plan/site.js';
import { summaryOf } from './analysis/summary.js';
import {
  after,
  arrayOf,
  binary,
  canThrow,
  contains,
  memberOf,
  refuse,
  Untranslatable,
  type Term,
} from './analysis/terms.js';
import { Translator } from './analysis/translate.js';
import type { Value } from './analysis/values.js';

/** Every task's message holds the expression, in which a variable that is used twice is written out twice. */
const MOST_TERMS = 4000;

/** One operator between a table and a filter, or the filter itself. */
export interface Step {
  readonly site: Site;
  readonly kind: string;
  readonly code: Captured | undefined;
}

/** Translates steps for as long as they can be. `settled` are the filters that pass every row which the test passes. */
export function testOf(
  steps: readonly Step[],
  format: ExactValues & { readonly withPath?: boolean },
): { where?: Expression; settled: Set<Step> } {
  const settled = new Set<Step>();
  const hasBigints = format.int64 === 'bigint' || format.timestamps === 'bigint';
  let where: Expression | undefined;
  let record: Term = format.withPath ? arrayOf([{ kind: 'unknown' }, { kind: 'row' }]) : { kind: 'row' };
  let evaluated: Expression[] = [];
  // A step may pass on a closure, whose captured values are then read by a later one.
  const changeable = new Set<Value>();
  try {
    for (const step of steps) {
      const { kind, code } = step;
      for (const value of code ? (summaryOf(code, step.site).changeable ?? refuse()) : []) changeable.add(value);
      const translator = new Translator(changeable);
      const call = (argument: Term): Term => translator.call(translator.captured(code!.outline!.root), [argument]);
      if (kind !== 'filter') {
        record = translator.note(resultOf(kind, record, call, translator));
        if (translator.evaluated.some(isPartial)) break;
        evaluated.push(...translator.evaluated);
        continue;
      }
      const test = translator.branch(() => call(record));
      const guarded = after(evaluated, test, hasBigints);
      const joined = where ? binary('&&', where, guarded) : guarded;
      if (test.kind === 'unknown' || isTooLarge(joined)) break;
      [where, evaluated] = [joined, []];
      if (isPartial(test)) break;
      if (!canThrow(test, true) && !canThrow(guarded, hasBigints)) settled.add(step);
    }
  } catch (error) {
    if (!(error instanceof Untranslatable)) throw error;
  }
  return { where, settled };
}

function resultOf(kind: string, record: Term, call: (argument: Term) => Term, translator: Translator): Term {
  if (kind === 'map') return call(record);
  if (kind === 'keyBy') return arrayOf([translator.note(call(record)), record]);
  if (record.kind !== 'record' || !record.isArray || record.fields.size !== 2) refuse();
  const [key, value] = [memberOf(record, '0'), memberOf(record, '1')];
  return kind === 'mapValues' ? arrayOf([key, translator.note(call(value))]) : kind === 'keys' ? key : value;
}

function isPartial(expression: Expression): boolean {
  return contains(expression, ({ kind }) => kind === 'unknown');
}

function isTooLarge(expression: Expression): boolean {
  const pending = [expression];
  let size = 0;
  for (let next; size <= MOST_TERMS && (next = pending.pop());) {
    size += next.kind === 'oneOf' ? next.values.length + 1 : 1;
    pending.push(...operandsOf(next));
  }
  return size > MOST_TERMS;
}
