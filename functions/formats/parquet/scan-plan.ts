import type { FileColumns } from '../../../core/parquet/file-columns.js';
import { leavesOf, type LeafReading, type Reading } from '../../../core/parquet/reading.js';
import { isNumeric } from '../../../core/parquet/value-types.js';
import type { ReadFormatOf } from '../../../core/protocol/file-settings.js';
import { operandsOf, type Expression } from '../../../core/table/expression.js';
import { fieldOf, NO_PARTS, unionOf, type Projection } from '../../../core/table/projection.js';
import { RowLayout, type Field } from '../../pipeline/column-batch.js';
import { Scratch, type Leaf } from './pages.js';
import { conditionsOf, testsIn, type Condition } from './row-filter.js';

export interface PlannedColumn extends Field {
  readonly reading: Reading;
  /** Names the file and the column. */
  readonly where: string;
  readonly leaves: ReadonlyMap<LeafReading, Leaf>;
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

export function planScan(file: FileColumns, format: ReadFormatOf<'parquet'>): ScanPlan {
  const tests = format.where ? testsIn(format.where) : [];
  const tested = tests.map((test) => partsReadBy(test)).reduce(unionOf, NO_PARTS);
  const columns: PlannedColumn[] = [];
  for (const name of file.names) {
    const [forRows, forTest] = [fieldOf(format.projection ?? 'all', name), fieldOf(tested, name)];
    if ((forRows ?? forTest) === undefined) continue;
    const where = file.placeOf(name);
    const reading = file.readingOf(name, unionOf(forRows ?? NO_PARTS, forTest ?? NO_PARTS));
    const scratch = (): Leaf['scratch'] => ({
      repetitions: new Scratch(),
      definitions: new Scratch(),
      codes: new Scratch(),
    });
    columns.push({
      ...fieldFor(name, reading),
      dates: forRows === 'all' ? undefined : forRows?.dates,
      reading,
      where,
      leaves: new Map(leavesOf(reading).map((leaf) => [leaf, { ...leaf, where, scratch: scratch() }])),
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

/** How the vectors of a column or of a struct's field hold its values. */
export function fieldFor(name: string, reading: Reading): Field {
  if (reading.kind === 'constant') return { name, isTime: reading.value instanceof Date, hasNullCode: false };
  const isTyped = reading.kind === 'leaf' && isNumeric(reading.type);
  return { name, isTime: isTyped && reading.type.kind === 'time', hasNullCode: isTyped && reading.node.definition > 0 };
}

/** The parts of a row that an expression reads, given the parts of its own value that are read. */
function partsReadBy(expression: Expression, parts: Projection = 'all'): Projection {
  if (expression.kind === 'column') return { fields: [[expression.name, parts]] };
  if (expression.kind === 'member') return partsReadBy(expression.object, { fields: [[expression.name, parts]] });
  return operandsOf(expression).reduce<Projection>((all, operand) => unionOf(all, partsReadBy(operand)), NO_PARTS);
}
