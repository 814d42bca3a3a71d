/** The call in the user's program that asked for something. */
export interface Site {
  /** The method's name. */
  readonly operation: string;
  /** The file's name and the line, or '' where the stack does not show them. */
  readonly location: string;
}

/** Such as "map at job.ts:12". */
export function describeSite({ operation, location }: Site): string {
  return location === '' ? operation : `${operation} at ${location}`;
}
