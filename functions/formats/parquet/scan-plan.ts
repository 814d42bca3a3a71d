import { show } from '../../../core/errors.js';
import type { Footer } from '../../../core/parquet/footer.js';
import { isFlat, type SchemaNode } from '../../../core/parquet/schema.js';
import { isNumeric, valueTypeOf } from '../../../core/parquet/value-types.js';
import type { ParquetSettings, ReadFormatOf } from '../../../core/protocol/file-settings.js';
import { operandsOf, type Expression } from '../../../core/table/expression.js';
import { fieldOf, NO_PARTS, unionOf, type Projection } from '../../../core/table/projection.js';
import { RowLayout, type Field } from '../../pipeline/column-batch.js';
import type { InputFile } from '../input-file.js';
import { checkShape, prune } from './nested.js';
import { Scratch, type Leaf } from './pages.js';
import { conditionsOf, testsIn, type Condition } from './row-filter.js';
import { unreadable } from './values.js';

export interface PlannedColumn extends Field {
  /** With only the leaves that are read. */
  readonly node: SchemaNode;
  readonly leaves: readonly Leaf[];
  readonly isTested: boolean;
  readonly isProjected: boolean;
}

/** What to read of a file, which is the same for all its row groups. */
export interface ScanPlan {
  readonly columns: readonly PlannedColumn[];
  readonly conditions: readonly Condition[];
  /** Of the projected columns. */
  readonly layout: RowLayout;
}

export function planScan(file: InputFile, { root, rows }: Footer, format: ReadFormatOf<'parquet'>): ScanPlan {
  const present = root.children.map(({ element }) => element.name);
  const absent = format.columns?.find((name) => !present.includes(name));
  if (absent !== undefined && rows > 0) {
    throw file.bad(`has no column ${show(absent)}. It has ${present.map(show).join(', ')}.`);
  }
  const tests = format.where ? testsIn(format.where) : [];
  const tested = tests.map((test) => partsReadBy(test)).reduce(unionOf, NO_PARTS);
  const columns: PlannedColumn[] = [];
  for (const name of new Set(format.columns ?? present)) {
    const [forRows, forTest] = [fieldOf(format.projection ?? 'all', name), fieldOf(tested, name)];
    if ((forRows ?? forTest) === undefined || !present.includes(name)) continue;
    const where = `Column ${show(name)} of ${file.name}`;
    const position = present.indexOf(name);
    if (present.lastIndexOf(name) > position) throw unreadable(where, 'has the same name as another');
    const node = prune(root.children[position], unionOf(forRows ?? NO_PARTS, forTest ?? NO_PARTS));
    checkShape(node, where);
    const leaves = leavesOf([root, node], format, where);
    columns.push({
      ...fieldFor(node, leaves[0]),
      dates: forRows === 'all' ? undefined : forRows?.dates,
      node,
      leaves,
      isTested: forTest !== undefined,
      isProjected: forRows !== undefined,
    });
  }
  return {
    columns,
    conditions: format.where ? conditionsOf(format.where, columns) : [],
    layout: RowLayout.of(columns.filter(({ isProjected }) => isProjected)),
  };
}

/** How the vectors of a column or of a struct's field hold its values. `leaf` is its first. */
export function fieldFor(node: SchemaNode, { type, maxDefinition }: Leaf): Field {
  const isTyped = isFlat(node) && isNumeric(type);
  return {
    name: node.element.name,
    isTime: isTyped && type.kind === 'time',
    hasNullCode: isTyped && maxDefinition > 0,
  };
}

/** The parts of a row that an expression reads, given the parts of its own value that are read. */
function partsReadBy(expression: Expression, parts: Projection = 'all'): Projection {
  if (expression.kind === 'column') return { fields: [[expression.name, parts]] };
  if (expression.kind === 'member') return partsReadBy(expression.object, { fields: [[expression.name, parts]] });
  return operandsOf(expression).reduce<Projection>((all, operand) => unionOf(all, partsReadBy(operand)), NO_PARTS);
}

function leavesOf(path: SchemaNode[], settings: ParquetSettings, where: string): Leaf[] {
  const { element, children } = path.at(-1)!;
  // A variant's 64-bit integers are bigints, whether or not the writer gave them a leaf of their own.
  if (element.logical_type?.type === 'VARIANT') settings = { ...settings, int64: 'bigint' };
  if (children.length > 0) return children.flatMap((child) => leavesOf([...path, child], settings, where));
  const repetitions = path.slice(1).map((node) => node.element.repetition_type);
  return [
    {
      path,
      where,
      type: valueTypeOf(element, settings),
      maxRepetition: repetitions.filter((repetition) => repetition === 'REPEATED').length,
      maxDefinition: repetitions.filter((repetition) => repetition !== 'REQUIRED').length,
      scratch: { repetitions: new Scratch(), definitions: new Scratch(), codes: new Scratch() },
    },
  ];
}
