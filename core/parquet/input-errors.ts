import { BadFileError, MayflyError, messageOf } from '../errors.js';

/** The file may be sound. The message names what it has that cannot be read, such as "the codec LZO". */
export class Unsupported extends Error {}

export class OtherFormat extends Error {
  constructor(format: string, advice: string) {
    super(`is ${format}, not Parquet. ${advice}`);
  }
}

/** What to throw for an error that was met while reading a file. */
export function asInputError(error: unknown, name: string): MayflyError {
  if (error instanceof MayflyError) return error;
  const bad = (complaint: string, Kind = BadFileError): MayflyError => new Kind('BAD_INPUT', `${name} ${complaint}`);
  if (error instanceof OtherFormat) return bad(error.message);
  if (error instanceof Unsupported)
    return bad(`has ${error.message}, which is not supported. Write the file again without that.`, MayflyError);
  return bad(`is cut short, damaged, encrypted or not Parquet (${messageOf(error)}). Check the path and the file.`);
}

/** `where` names the file and the column. */
export function unreadable(where: string, complaint: string): MayflyError {
  return new MayflyError(
    'BAD_INPUT',
    `${where} ${complaint}. Leave it out with the columns option, or export it in another form.`,
  );
}
