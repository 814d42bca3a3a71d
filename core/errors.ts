import { inspect, types } from 'node:util';

/** What went wrong, for programs that handle some failures and not others. */
export type ErrorCode =
  | 'BAD_ARGUMENT'
  | 'BAD_RECORD'
  | 'BAD_INPUT'
  | 'CANNOT_SHIP'
  | 'NOT_FOUND'
  | 'CORRUPT'
  | 'OUTPUT_EXISTS'
  | 'SETUP'
  | 'STORE'
  | 'OUT_OF_MEMORY'
  | 'TIMEOUT'
  | 'RESULT_TOO_LARGE'
  | 'COST_LIMIT'
  | 'TASK_FAILED'
  | 'ABORTED';

/** An error whose message gives the cause and the remedy, so it is shown without a stack. */
export class MayflyError extends Error {
  override name = 'MayflyError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** A whole file is cut short, damaged, archived or of another format. These are the errors that `skipBadFiles` skips. */
export class BadFileError extends MayflyError {}

/** A decoder's input may well be sound, and is more than it takes. The message is a clause that says why. */
export class LimitExceeded extends Error {}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is MayflyError {
  return error instanceof MayflyError && codes.includes(error.code);
}

/** The message of anything that can be thrown. */
export function messageOf(error: unknown): string {
  // Under Jest, the errors of Node's modules are of another realm.
  return error instanceof Error || types.isNativeError(error) ? error.message || error.name : show(error);
}

/** A value on one short line, for an error message. */
export function show(value: unknown): string {
  const text = inspect(value, { depth: 2, breakLength: Infinity, maxArrayLength: 6, maxStringLength: 80 });
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}

export function resultTooLarge(maxBytes: number): MayflyError {
  return new MayflyError(
    'RESULT_TOO_LARGE',
    `The result would take over ${Math.round(maxBytes / (1 << 20))} MB of the driver's memory. ` +
      'Save it to files, read it with toLocalIterator, or raise maxResultMb.',
  );
}
