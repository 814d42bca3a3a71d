import { BadFileError, MayflyError, show } from '../../../core/errors.js';
import { RECORD_LIMIT } from '../limits.js';
import { LINE_END, splitRecords } from './split-records.js';
import type { TextFile } from './text-file.js';

/**
 * An error gives an absolute line number only if its split starts within this many bytes. Further in, it counts from
 * the split's start, which saves reading all that comes before.
 */
const MOST_BYTES_TO_COUNT = 64 << 20;

/** Takes the place of a malformed record in a batch. */
export class Fault {
  /** From 1, within the split. */
  readonly line: number;
  /** What is wrong and how to fix it, in whole sentences. */
  readonly why: string;

  constructor(line: number, why: string) {
    this.line = line;
    this.why = why;
  }
}

export function undecodable({ charset, delimiter }: TextFile, line: number, text: string): Fault {
  const at = text.search(/\p{Surrogate}/u);
  const near = text.slice(Math.max(0, at - 20), at + 20).replace(/\p{Surrogate}/gu, '\ufffd');
  const example = charset.name === 'UTF-8' ? `, such as { encoding: 'windows-1252' }` : ' in the encoding option';
  const linesBefore = delimiter === undefined ? text.slice(0, at).split(LINE_END).length - 1 : 0;
  return new Fault(
    line + linesBefore,
    `${show(near)} is not valid ${charset.name}. Name the file's encoding${example}.`,
  );
}

/** How many lines or records the splits before `offset` own. */
export async function recordsBefore(file: TextFile, offset: number): Promise<number> {
  if (offset === 0) return 0;
  const refuse = (): Promise<never> => Promise.reject(file.input.bad(`has a record of over ${RECORD_LIMIT}.`));
  let count = 0;
  for await (const { length } of splitRecords(file.pieces({ start: 0, end: offset }), file.delimiter, refuse)) {
    count += length;
  }
  return count;
}

/** Turns one split's faults into errors that give the file and line or, with `marksMalformed`, into symbols. */
export class FaultHandler {
  private readonly file: TextFile;
  private readonly marksMalformed: boolean;
  private before: number | undefined;

  constructor(file: TextFile, marksMalformed = false) {
    this.file = file;
    this.marksMalformed = marksMalformed;
  }

  /**
   * Passes on a batch that may hold faults. Before throwing for one, it yields the records ahead of it, which may be
   * all that an action such as `take` needs.
   */
  async *handle(records: unknown[]): AsyncGenerator<unknown[]> {
    for (let i = 0; i < records.length; i++) {
      const fault = records[i];
      if (!(fault instanceof Fault)) continue;
      if (this.marksMalformed) {
        records[i] = Symbol(await this.describe(fault));
        continue;
      }
      yield records.slice(0, i);
      await this.refuse(fault.line, `${fault.why} To skip and count such records, pass skipMalformed.`);
    }
    yield records;
  }

  /** For a fault that leaves no way to find the next record. */
  private async refuse(line: number, why: string): Promise<never> {
    throw new MayflyError('BAD_INPUT', await this.describe(new Fault(line, why)));
  }

  /** Like `refuse`, where the file as a whole is cut short or broken. */
  async refuseFile(line: number, why: string): Promise<never> {
    throw new BadFileError('BAD_INPUT', await this.describe(new Fault(line, why)));
  }

  refuseLength(line: number, advice: string): Promise<never> {
    return this.refuse(line, `The record is longer than the limit of ${RECORD_LIMIT}. ${advice}`);
  }

  private async describe({ line, why }: Fault): Promise<string> {
    const { file } = this;
    const { name, split } = file.input;
    const unit = file.delimiter === undefined ? 'line' : 'record';
    if (split.start > MOST_BYTES_TO_COUNT)
      return `${name}, ${unit} ${line} after the one at byte ${split.start}: ${why}`;
    this.before ??= await recordsBefore(file, split.start);
    return `${name}, ${unit} ${this.before + line}: ${why}`;
  }
}
