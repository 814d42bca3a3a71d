import { show } from '../../../core/errors.js';
import { MAX_JSON_DEPTH } from '../limits.js';
import { Fault } from '../text/faults.js';
import { TOO_DEEP } from './parse.js';

const [TAB, LF, CR, SPACE, QUOTE, COMMA, BACKSLASH] = Buffer.from('\t\n\r ",\\');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');
/** Concatenating files can leave a byte-order mark between documents, so it counts as white space. */
const BYTE_ORDER_MARK = 0xfeff;

type Expected = 'array' | 'first item' | 'item' | 'comma' | 'nothing' | 'document';

/** Finds where each item of an array, or each of a run of documents, starts and ends. `JSON.parse` does the rest. */
export class JsonScanner {
  line = 1;
  /** The line where the latest value began. */
  valueLine = 1;
  /** The text so far of a value that has not ended. */
  unfinished: string | undefined;
  private expected: Expected;
  private depth = 0;
  private inString = false;
  private previous = 0;
  private readonly onValue: (text: string, line: number) => void;

  constructor(layout: 'array' | 'documents', onValue: (text: string, line: number) => void) {
    this.expected = layout === 'array' ? 'array' : 'document';
    this.onValue = onValue;
  }

  /** Returns a fault that ends the scan, if there is one. */
  push(text: string): Fault | undefined {
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      const { previous } = this;
      // An escaped backslash escapes nothing.
      this.previous = previous === BACKSLASH ? 0 : code;
      if (code === CR || (code === LF && previous !== CR)) this.line++;
      if (this.inString) {
        this.inString = code !== QUOTE || previous === BACKSLASH;
        continue;
      }
      if (this.depth === 0) {
        const isSpace = code === SPACE || code === LF || code === CR || code === TAB || code === BYTE_ORDER_MARK;
        const endsValue = isSpace || code === COMMA || code === CLOSE_ARRAY;
        if (this.unfinished !== undefined && endsValue) this.emit(text.slice(start, at));
        if (isSpace) continue;
        if (this.unfinished === undefined) {
          if (!this.advance(code)) return this.unexpected(text.slice(at, at + 20));
          if (this.unfinished === undefined) continue;
          start = at;
        }
      }
      if (code === QUOTE) this.inString = true;
      else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
        if (++this.depth > MAX_JSON_DEPTH) return new Fault(this.line, TOO_DEEP);
      } else if ((code === CLOSE_ARRAY || code === CLOSE_OBJECT) && this.depth > 0 && --this.depth === 0) {
        this.emit(text.slice(start, at + 1));
      }
    }
    if (this.unfinished !== undefined) this.unfinished += text.slice(start);
    return undefined;
  }

  end(): Fault | undefined {
    const isWhole = ['array', 'nothing', 'document'].includes(this.expected) && this.depth === 0 && !this.inString;
    if (!isWhole)
      return new Fault(this.valueLine, 'The file ends inside a value. It is cut short, or lacks a bracket.');
    if (this.unfinished !== undefined) this.emit('');
    return undefined;
  }

  private emit(rest: string): void {
    this.onValue(this.unfinished + rest, this.valueLine);
    this.unfinished = undefined;
  }

  /** Takes a character between values, which may begin one. False if it has no place here. */
  private advance(code: number): boolean {
    const { expected } = this;
    if (expected === 'array' && code === OPEN_ARRAY) this.expected = 'first item';
    else if (expected === 'comma' && code === COMMA) this.expected = 'item';
    else if ((expected === 'comma' || expected === 'first item') && code === CLOSE_ARRAY) this.expected = 'nothing';
    else if (['array', 'comma', 'nothing'].includes(expected) || code === COMMA || code === CLOSE_ARRAY) return false;
    else {
      this.expected = expected === 'document' ? 'document' : 'comma';
      this.unfinished = '';
      this.valueLine = this.line;
    }
    return true;
  }

  private unexpected(text: string): Fault {
    const why = {
      array: "The file should start with [. If it has one value a line, pass { layout: 'lines' }",
      comma: 'A comma or ] should come here, and JSON has no comments',
      nothing: "The array has ended. If each line is a record, pass { layout: 'lines' }",
    }[this.expected as string];
    return new Fault(this.line, `${show(text)} is out of place. ${why ?? 'JSON allows no spare comma or bracket'}.`);
  }
}
