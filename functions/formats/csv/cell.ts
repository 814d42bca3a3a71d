/** Returned in place of a value when a cell cannot be read as its column's type. */
export class Unreadable {
  /** What is wrong and how to fix it. In an error message, this follows the cell's text. */
  readonly why: string;

  constructor(why: string) {
    this.why = why;
  }
}

/** Reads a cell that is trimmed and not empty. */
export type CellReader<T> = (text: string) => T | Unreadable;
