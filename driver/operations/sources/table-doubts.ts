// Folders that are skipped are never looked into, so they cannot add a column or widen a type. This finds where that
// could matter. `warningsAbout` in the plan then tells a job that uses such a column.
import { MayflyError, show } from '../../../core/errors.js';
import type { ReadFormat } from '../../../core/protocol/file-settings.js';
import { operandsOf, type Constant, type Expression } from '../../../core/table/expression.js';
import type { Column, DataType } from '../../../core/table/schema.js';
import { rowTypeOf } from '../../io/tables/chosen-columns.js';
import type { Walked } from '../../io/tables/walk-folders.js';
import type { Doubts } from '../../plan/scan.js';
import { describeSite, type Site } from '../../plan/site.js';
import type { TableRequest } from './table-request.js';

export function doubtsAbout({ path, choices, exact }: TableRequest, format: ReadFormat, walked: Walked): Doubts {
  /** Whether a wider type would give other values. A struct may gain fields, which is found from the projection. */
  const mayChange = (type: DataType): boolean => {
    if (type.kind === 'struct') return type.fields.some((field) => mayChange(field.type));
    if (type.kind === 'list') return mayChange(type.item.type);
    if (type.kind === 'map') return mayChange(type.key.type) || mayChange(type.value.type);
    if (type.kind === 'integer') return exact.decimals === 'string' || exact.int64 === 'bigint';
    if (type.kind === 'decimal') return exact.decimals === 'string';
    return type.kind === 'date' && exact.timestamps === 'bigint';
  };
  const isSettled = ({ name, type }: Column): boolean =>
    choices?.some((choice) => choice.name === name && choice.type !== undefined) ||
    walked.columns.some((key) => key.name === name) ||
    (type.kind === 'integer' && type.bits === 64 && exact.decimals !== 'string');
  const widened = format.schema!.filter((column) => !isSettled(column) && mayChange(column.type));
  return { table: path, mayHaveMore: !choices, types: [...walked.doubtful, ...widened.map(({ name }) => name)] };
}

/** A folder's name looks like text, so a filter often compares it with text when it is a Date or a number. */
export function checkComparisons(
  { engine, exact, path }: TableRequest,
  site: Site,
  test: Expression,
  keys: readonly Column[],
  doubtful: readonly string[],
): void {
  for (const { name, constant, isStrict } of comparisonsIn(test)) {
    const key = keys.find((column) => column.name === name);
    const type = key && rowTypeOf(key.type, exact);
    const isMismatch =
      type === 'string'
        ? isStrict && constant.type === 'number'
        : type !== undefined && constant.type === 'string' && (isStrict || type === 'date');
    if (!isMismatch) continue;
    const held = type === 'date' ? 'Date' : type === 'integer' ? 'number' : type;
    const finding = `${describeSite(site)} compares ${show(name)} with a ${constant.type}, but that column of ${path} is a ${held}`;
    const advice = `Compare it with a ${held}, or give it the type '${constant.type}' in columns.`;
    // In the whole table it may be text, and the comparison right.
    if (doubtful.includes(name))
      throw new MayflyError('BAD_INPUT', `${finding} in the folders that are read. ${advice}`);
    engine.events.warnOnce(`${finding}. ${advice}`);
  }
}

function comparisonsIn(test: Expression): { name: string; constant: Constant; isStrict: boolean }[] {
  const operands = operandsOf(test);
  const column = operands.find((operand) => operand.kind === 'column');
  const isComparison = test.kind === 'binary' && /[<>=]/.test(test.operator);
  const constant = test.kind === 'oneOf' ? test.values.at(0) : operands.find((operand) => operand.kind === 'constant');
  if (!column || !constant || !(isComparison || test.kind === 'oneOf')) return operands.flatMap(comparisonsIn);
  return [{ name: column.name, constant, isStrict: test.kind !== 'binary' || test.operator.length === 3 }];
}
