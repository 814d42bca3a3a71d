import { MayflyError, show } from '../../core/errors.js';

/** A record does not fit the columns that it is written with. */
export class Misfit extends MayflyError {
  /** The top-level column, if one value is at fault. */
  readonly column: string | undefined;

  constructor(message: string, column?: string) {
    super('BAD_RECORD', message);
    this.column = column;
  }
}

/** Refuses to drop a field that has no column. `column` is the top-level one that `record` is within. */
export function checkFields(record: object, known: ReadonlySet<string>, column?: string): void {
  for (const name of Object.keys(record)) {
    if (known.has(name) || (record as Record<string, unknown>)[name] === undefined) continue;
    const owner = column === undefined ? 'the table' : `the type of the column ${show(column)}`;
    throw new Misfit(`${show(record)} has the field ${show(name)}, which ${owner} lacks. Leave it out.`, column);
  }
}

/** A field's value, getters included. What every object inherits, such as `constructor`, is no field. */
export function fieldOf(record: Record<string, unknown>, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(record, name) ? undefined : record[name];
}

export function notARow(record: unknown): Misfit {
  return new Misfit(`${show(record)} has no named fields, which a row needs. Map each record to an object.`);
}
