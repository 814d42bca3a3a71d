import type { ReadFormatOf } from '../../../core/protocol/file-settings.js';
import type { InputFile } from '../input-file.js';
import { MAX_RECORD_CHARACTERS } from '../limits.js';
import { isWellFormed } from './charset.js';
import { FaultHandler, undecodable } from './faults.js';
import { splitRecords } from './split-records.js';
import { TextFile } from './text-file.js';

export async function* readText(input: InputFile, format: ReadFormatOf<'text'>): AsyncGenerator<unknown[]> {
  const file = await TextFile.open(input, format);
  const faults = new FaultHandler(file, format.marksMalformed);
  let line = 1;
  const refuseLength = (): Promise<never> => faults.refuseLength(line, 'Check that it is text, and its delimiter.');
  for await (const records of splitRecords(file.pieces(), format.delimiter, refuseLength)) {
    const { length } = records;
    if (!file.isDamaged) yield records;
    else
      yield* faults.handle(records.map((text, i) => (isWellFormed(text) ? text : undecodable(file, line + i, text))));
    line += length;
  }
}

export async function* readWholeText(input: InputFile, format: ReadFormatOf<'wholeText'>): AsyncGenerator<unknown[]> {
  const file = await TextFile.open(input, format);
  const faults = new FaultHandler(file, format.marksMalformed);
  if (file.range === undefined) return;
  let text = '';
  for await (const piece of file.pieces()) {
    text += piece;
    if (text.length > MAX_RECORD_CHARACTERS) await faults.refuseLength(1, 'Read it line by line, with textFile.');
  }
  if (!file.isDamaged || isWellFormed(text)) return yield [text];
  yield* faults.handle([undecodable(file, 1, text)]);
}
