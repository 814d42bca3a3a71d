import { generate } from '../../../core/generate.js';
import { Lru } from '../../../core/lru.js';
import { MAX_CSV_COLUMNS } from '../limits.js';
import { literal, MOST_SOURCE_LENGTH } from '../text/patterns.js';
import type { Dialect } from './parser.js';

const LONGEST_UNROLLED = 16;
const MOST_SPARE_DELIMITERS = 16;

type CellCopier = (match: RegExpExecArray, cells: string[]) => void;

/** Matches a sound row of one line, and cuts out some of its cells exactly as `CsvParser` would give them. */
export interface RowPattern {
  /** Sticky. It takes the line's end too. */
  readonly pattern: RegExp;
  /** Puts each wanted cell at its position in `cells`. */
  readonly copyCells: CellCopier;
  /** Whether a wanted cell was in quotes. */
  readonly isQuoted: (match: RegExpExecArray, position: number) => boolean;
}

export interface RowLayout {
  readonly width: number;
  /** The positions to cut out, in ascending order. */
  readonly wanted: readonly number[];
  /** Whether delimiters after the last field are ignored. */
  readonly allowsSpareDelimiters: boolean;
}

const patterns = new Lru<string, RowPattern>(32);

/** Undefined for a dialect or a width that patterns do not cover. */
export function rowPattern(dialect: Dialect, layout: RowLayout): RowPattern | undefined {
  const { delimiter, quote } = dialect;
  if (delimiter.length !== 1 || quote === delimiter || layout.width >= MAX_CSV_COLUMNS - MOST_SPARE_DELIMITERS)
    return undefined;
  const source = rowSource(dialect, layout);
  if (source.length > MOST_SOURCE_LENGTH) return undefined;
  return patterns.obtain(JSON.stringify([dialect, layout]), () => ({
    pattern: new RegExp(source, 'y'),
    copyCells: cellCopier(dialect, layout.wanted),
    isQuoted: (match, position) => quote !== '' && match[3 * layout.wanted.indexOf(position) + 1] !== undefined,
  }));
}

/**
 * No text matches a field in two ways, so a row that fails does so in linear time. A wanted field has a group for bare
 * text and, if the dialect has quotes, one for quoted text and one for the rest of that from its first escape on.
 */
function rowSource(dialect: Dialect, { width, wanted, allowsSpareDelimiters }: RowLayout): string {
  const [delimiter, quote, escape] = [dialect.delimiter, dialect.quote, dialect.escape ?? ''].map(literal);
  // Where escapes work everywhere, a row that has one is left to the parser.
  const bare = `[^${delimiter}${quote}${dialect.escapeUnquoted ? escape : ''}\\r\\n]*`;
  const plain = `[^${quote}${escape}\\r\\n]*`;
  const byEscape = escape && !dialect.escapeUnquoted ? `|${escape}[^\\r\\n]` : '';
  const escaped = `(?:(?:${quote}${quote}${byEscape})${plain})`;
  const padding = dialect.trim && delimiter !== ' ' ? ' *' : '';
  const quoted = (inside: string): string => `${padding}${quote}${inside}${quote}${padding}`;
  const skipped = quote ? `(?:${quoted(`${plain}${escaped}*`)}|${bare})` : bare;
  const cut = quote ? `(?:${quoted(`(${plain})(${escaped}+)?`)}|(${bare}))` : `(${bare})`;

  // Long runs of skipped fields become counted loops, which keeps the pattern of a wide table short.
  const skip = (count: number): string =>
    count > LONGEST_UNROLLED
      ? `(?:${skipped}${delimiter}){${count - 1}}${skipped}`
      : Array(count).fill(skipped).join(delimiter);
  const fields = [...wanted, width].flatMap((position, i) => {
    const count = position - (wanted[i - 1] ?? -1) - 1;
    return [...(count > 0 ? [skip(count)] : []), ...(position < width ? [cut] : [])];
  });
  const notComment = dialect.comment === undefined ? '' : `(?!${literal(dialect.comment)})`;
  const notBlank = `(?=[ ${delimiter}]*[^\\s${delimiter}])`;
  const spare = allowsSpareDelimiters ? `${delimiter}{0,${MOST_SPARE_DELIMITERS}}` : '';
  return `${notComment}${notBlank}${fields.join(delimiter)}${spare}(?:\\n|\\r\\n?)`;
}

function cellCopier({ quote, escape, trim }: Dialect, wanted: readonly number[]): CellCopier {
  const escapes = new RegExp(
    literal(quote + quote) + (escape ? `|${literal(escape)}[${literal(quote + escape)}]` : ''),
    'g',
  );
  const unescaped = (text: string): string => text.replace(escapes, (pair) => pair[1]);
  const bare = (group: number): string => `match[${group}]${trim ? '.trim()' : ''}`;
  const statements = wanted.map((position, i) => {
    const [start, rest] = [`match[${3 * i + 1}]`, `match[${3 * i + 2}]`];
    const cell = quote
      ? `${start} === undefined ? ${bare(3 * i + 3)} : ${rest} === undefined ? ${start} : ${start} + unescaped(${rest})`
      : bare(i + 1);
    return `cells[${position}] = ${cell};`;
  });
  const body = `return (match, cells) => { ${statements.join('')} };`;
  return generate<(helper: typeof unescaped) => CellCopier>(['unescaped'], body)(unescaped);
}
