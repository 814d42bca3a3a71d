import { isStruct } from '../../../core/protocol/file-settings.js';
import type { Parts, Projection } from '../../../core/table/projection.js';
import { MOST_MATCHED_CHARACTERS } from '../text/patterns.js';
import type { TextFile } from '../text/text-file.js';
import { parseJson } from './parse.js';
import { canCut, shapePattern, type Example, type ShapePattern } from './shape-pattern.js';
import { mayHoldLongInteger, type Int64 } from './tokens.js';

/** Gives one record's value, or a `Fault`. */
export type RecordParser = (text: string, line: number) => unknown;

/** How much text must miss before patterns are compiled, so that a small file never pays for one. */
const ROUND_CHARACTERS = 32 << 10;
/** How many rounds may add examples. */
const MOST_LESSONS = 5;
const MOST_PATTERNS = 4;
/** A share of records that is too small to be worth a pattern. */
const RARE = 1 / 16;
/** The most rounds for which patterns that keep missing are set aside. */
const LONGEST_REST = 256;

/** A parser that may leave out what the projection does not have. It finds the same faults as `parseJson`. */
export function projectingParser(file: TextFile, projection: Projection, int64?: Int64): RecordParser {
  if (!canCut(projection)) return (text, line) => parseJson(file, text, line, int64);
  const shapes = new UsualShapes(projection, int64);
  return (text, line) => {
    // A pattern would not see an integer that is too long in a field that it skips.
    const mayBeRefused = file.isDamaged || (int64 === 'number' && mayHoldLongInteger(text));
    if (mayBeRefused || text.length > MOST_MATCHED_CHARACTERS) return parseJson(file, text, line, int64);
    const record = shapes.cut(text);
    if (record !== undefined) return record;
    const value = parseJson(file, text, line, int64);
    shapes.noteMiss(text);
    return value;
  };
}

/** Learns patterns from the records that its patterns miss. It reviews them after each round of misses. */
class UsualShapes {
  private readonly projection: Parts;
  private readonly int64: Int64;
  private readonly examples: Example[] = [];
  private patterns: readonly ShapePattern[] = [];
  private lessons = 0;
  private missed: string[] = [];
  private missedCharacters = 0;
  private hits = 0;
  private roundsToRest = 0;
  private nextRest = 1;

  constructor(projection: Parts, int64: Int64) {
    this.int64 = int64;
    this.projection = projection;
  }

  cut(text: string): object | undefined {
    if (this.roundsToRest > 0) return undefined;
    const { patterns } = this;
    for (let i = 0; i < patterns.length; i++) {
      const match = patterns[i].pattern.exec(text);
      if (match === null) continue;
      this.hits++;
      return patterns[i].build(match);
    }
    return undefined;
  }

  noteMiss(text: string): void {
    this.missed.push(text);
    this.missedCharacters += text.length;
    if (this.missedCharacters < ROUND_CHARACTERS) return;
    const missShare = this.missed.length / (this.missed.length + this.hits);
    if (this.roundsToRest > 0) this.roundsToRest--;
    else if (missShare > RARE && this.lessons < MOST_LESSONS) this.learn();
    else if (missShare > 1 / 2) this.roundsToRest = this.nextRest = Math.min(2 * this.nextRest, LONGEST_REST);
    this.missed = [];
    this.missedCharacters = this.hits = 0;
  }

  private learn(): void {
    this.lessons++;
    for (const text of this.missed) {
      const value = objectIn(text);
      if (value) this.examples.push({ text, value });
    }
    const patterns: ShapePattern[] = [];
    const enough = RARE * this.examples.length;
    for (let left = this.examples; left.length > enough && patterns.length < MOST_PATTERNS;) {
      const shape = shapePattern(left, this.projection, this.int64);
      const unmatched = left.filter(({ text }) => !shape?.pattern.test(text));
      if (!shape || left.length - unmatched.length <= enough) break;
      patterns.push(shape);
      left = unmatched;
    }
    this.patterns = patterns;
  }
}

/** Parses a record again, because the job's functions may have changed the value that they were given. */
function objectIn(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isStruct(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
