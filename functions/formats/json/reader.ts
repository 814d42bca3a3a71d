import { dirname } from 'node:path';
import type { JsonSettings, ReadFormatOf } from '../../../core/protocol/file-settings.js';
import { warn } from '../../worker/warnings.js';
import type { InputFile } from '../input-file.js';
import { MAX_RECORD_CHARACTERS } from '../limits.js';
import { Fault, FaultHandler } from '../text/faults.js';
import { LINE_END, splitRecords } from '../text/split-records.js';
import { TextFile } from '../text/text-file.js';
import { parseJson } from './parse.js';
import { projectingParser, type RecordParser } from './projecting-parser.js';
import { JsonScanner } from './scanner.js';

type JsonLayout = NonNullable<JsonSettings['layout']>;

/**
 * File names that imply JSON Lines. Content alone cannot tell whether a file with the single line `["a", 1]` holds one
 * record or an array of two.
 */
const NAMED_AS_LINES = /(\.(jsonl|ndjson)(\.\w+)?|[\\/]part-\d{5}[^\\/]*)$/i;

function open(input: InputFile, { encoding }: JsonSettings): Promise<TextFile> {
  return TextFile.open(input, { encoding, dropsPadding: true });
}

export async function isInLines(input: InputFile, settings: JsonSettings): Promise<boolean> {
  return (settings.layout ?? (await layoutOf(await open(input, settings)))) === 'lines';
}

export async function* readJson(input: InputFile, format: ReadFormatOf<'json'>): AsyncGenerator<unknown[]> {
  const file = await open(input, format);
  if (file.range === undefined) return;
  const faults = new FaultHandler(file, format.marksMalformed);
  const layout = format.layout ?? (await layoutOf(file, format.hasSeveralFiles));
  const parse = projectingParser(file, format.projection ?? 'all', format.int64);
  const batches = layout === 'lines' ? readLines(file, faults, parse) : readValues(file, faults, parse, layout);
  for await (const values of batches) {
    yield* faults.handle(values);
  }
}

async function layoutOf(file: TextFile, hasSeveralFiles = false): Promise<JsonLayout> {
  const { text } = await file.sample();
  const [first, second] = text
    .trim()
    .split(LINE_END)
    .filter((line) => line.trim() !== '');
  if (!/^[[{]/.test(first ?? '')) return 'lines';
  const isValue = (line: string): boolean => !(parseJson(file, line, 1) instanceof Fault);
  const spansLines = second !== undefined && !isValue(first);
  if (isRunOfObjects(first, isValue)) return 'documents';
  if (NAMED_AS_LINES.test(file.input.name) && first.trim().length > 1) return 'lines';
  if (first[0] === '[') {
    if (second === undefined || spansLines) return 'array';
    if (hasSeveralFiles) warn(arraysOnLines(file.input));
    return 'lines';
  }
  // A second line that is an object by itself shows that the first is a broken record, not the start of a document.
  return spansLines && !(/^\s*\{/.test(second) && isValue(second)) ? 'documents' : 'lines';
}

/** It names the folder, so that a thousand such files make one warning. */
function arraysOnLines({ name }: InputFile): string {
  return (
    `A file in ${dirname(name)} has an array on each line, so each array is one record. A file with only one such ` +
    "line gives the array's items instead. Pass { layout: 'lines' } to get arrays from every file."
  );
}

/** Whether a line holds several objects with no separator, as Kinesis Firehose writes them. */
function isRunOfObjects(line: string, isValue: (text: string) => boolean): boolean {
  const values: string[] = [];
  if (line[0] === '{') new JsonScanner('documents', (text) => values.push(text)).push(line);
  return values.length > 1 && values.every((text) => text[0] === '{' && isValue(text));
}

async function* readLines(file: TextFile, faults: FaultHandler, parse: RecordParser): AsyncGenerator<unknown[]> {
  let line = 0;
  const refuseLength = (): Promise<never> => faults.refuseLength(line + 1, 'Write one record a line, or one array.');
  for await (const lines of splitRecords(file.pieces(), undefined, refuseLength)) {
    const values: unknown[] = [];
    for (const padded of lines) {
      line++;
      // This also drops the byte-order marks that joining files leaves.
      const text = padded.trim();
      if (text !== '') values.push(parse(text, line));
    }
    yield values;
  }
}

async function* readValues(
  file: TextFile,
  faults: FaultHandler,
  parse: RecordParser,
  layout: 'array' | 'documents',
): AsyncGenerator<unknown[]> {
  file.forbidSplitting();
  const values: unknown[] = [];
  const scanner = new JsonScanner(layout, (text, line) => values.push(parse(text, line)));
  let fault: Fault | undefined;
  for await (const piece of file.pieces()) {
    fault = scanner.push(piece);
    if (fault) break;
    yield values.splice(0);
    if ((scanner.unfinished?.length ?? 0) > MAX_RECORD_CHARACTERS) {
      await faults.refuseLength(scanner.valueLine, 'Only an array at the top level is read item by item.');
    }
  }
  fault ??= scanner.end();
  yield values;
  if (fault) await faults.refuseFile(fault.line, fault.why);
}
