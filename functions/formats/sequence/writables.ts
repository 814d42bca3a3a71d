import type { Int64Settings } from '../../../core/protocol/file-settings.js';
import { exactInteger } from '../exact-integer.js';
import type { InputFile } from '../input-file.js';
import type { DataInput } from './data-input.js';

export const PACKAGE = 'org.apache.hadoop.io.';

export type WritableReader = (input: DataInput) => unknown;

/** The classes that a MapWritable names by number, from -127 up. */
const NUMBERED = (
  'ArrayWritable BooleanWritable BytesWritable FloatWritable IntWritable LongWritable MapWritable MD5Hash NullWritable ' +
  'ObjectWritable SortedMapWritable Text TwoDArrayWritable VIntWritable VLongWritable'
).split(' ');

/** Looks up how to read a class. An unknown one is refused only when a record holds it, as empty parts may name one. */
export function writableReaders(file: InputFile, { int64 }: Int64Settings): (className: string) => WritableReader {
  const long = (value: bigint): unknown => (int64 === 'bigint' ? value : exactInteger(value, file.name));
  const readers = new Map<string, WritableReader>([
    ['Text', (input) => input.text()],
    ['BytesWritable', (input) => Buffer.from(input.bytes(input.signed(4)))],
    ['NullWritable', () => null],
    ['BooleanWritable', (input) => input.signed(1) !== 0],
    ['ByteWritable', (input) => input.signed(1)],
    ['ShortWritable', (input) => input.signed(2)],
    ['IntWritable', (input) => input.signed(4)],
    ['VIntWritable', (input) => input.variableInt()],
    ['LongWritable', (input) => long(input.long())],
    ['VLongWritable', (input) => long(input.variableLong())],
    ['FloatWritable', (input) => input.bytes(4).readFloatBE()],
    ['DoubleWritable', (input) => input.bytes(8).readDoubleBE()],
    ['MapWritable', readMap],
    ['SortedMapWritable', readMap],
  ]);

  function readerOf(className: string): WritableReader {
    const refuse = (): never => {
      const known = [...readers.keys()].join(', ');
      throw file.bad(`holds ${className}, which only its Java class can read. Save it again with one of ${known}.`);
    };
    return readers.get(className.replace(PACKAGE, '')) ?? refuse;
  }

  function readMap(input: DataInput): Map<unknown, unknown> {
    const added = new Map<number, string>();
    for (let count = input.signed(1); count > 0; count--)
      added.set(input.signed(1), String(input.bytes(input.signed(2))));
    const next = (): unknown => {
      const id = input.signed(1);
      return readerOf(added.get(id) ?? PACKAGE + NUMBERED[id + 127])(input);
    };
    const map = new Map<unknown, unknown>();
    for (let count = input.signed(4); count > 0; count--) map.set(next(), next());
    return map;
  }

  return readerOf;
}
