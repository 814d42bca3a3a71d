import { LINE_END } from '../text/split-records.js';
import { sampleRows, type SampleRow } from './sample.js';
import { widthOf, type CsvTable } from './table.js';

/** Only this much of a row is looked at, so the verdict does not depend on how much of it was held. */
export const JUDGED_CHARACTERS = 64 << 10;

/** Tells whether the lines that quotes have joined into one row are really rows of their own. */
export class StrayQuotes {
  private readonly table: CsvTable;
  private readonly width: number;
  private isPadded: boolean | undefined;

  constructor(table: CsvTable) {
    this.table = table;
    this.width = widthOf(table);
  }

  /** For a sound row. Most are ruled out by their number of delimiters, without being parsed again. */
  joinRows(text: string, lines: number): boolean {
    const { delimiter } = this.table.dialect;
    let count = 0;
    for (let at = -1; (at = text.indexOf(delimiter, at + 1)) >= 0;) count++;
    return count > 0.75 * lines * (this.width - 1) && this.judge(text, false) === 'rows';
  }

  /** `'unclear'` means that only some of the lines could be rows. */
  judge(whole: string, hasBrokenQuotes: boolean): 'rows' | 'one record' | 'unclear' {
    const { dialect } = this.table;
    const text = whole.slice(0, JUDGED_CHARACTERS);
    const [first] = sampleRows(text.split(LINE_END, 1)[0], { ...dialect, quote: '' }, 0);
    if (!hasBrokenQuotes && !(this.width > 1 && first && this.fits(first))) return 'one record';
    const rest = sampleRows(text, { ...dialect, multiline: false }, 1);
    const fitting = rest.filter((row) => this.fits(row));
    // In prose, a space follows each comma.
    this.isPadded ??= this.table.sample.some((row) => row.firstLine === row.lastLine && hasPadding(row));
    const rows = this.isPadded ? fitting : fitting.filter((row) => !hasPadding(row));
    if (2 * rows.length > rest.length) return 'rows';
    return hasBrokenQuotes && fitting.length > 0 ? 'unclear' : 'one record';
  }

  private fits({ fields, used, problem }: SampleRow): boolean {
    return !problem && fields.length >= this.width && used <= this.width;
  }
}

function hasPadding({ fields }: SampleRow): boolean {
  return fields.some((field, i) => i > 0 && field.startsWith(' '));
}
