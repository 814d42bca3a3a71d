/** More than this from one task would be one fault repeated, with a record's value in its message. */
const MAX_WARNINGS = 20;
const MAX_LENGTH = 2000;

/** Not in a scope, since what a task leaves behind can give cause for a warning after the task has ended. */
const waiting = new Set<string>();

/** Sends a warning with the worker's next reply. The driver shows each message once for each context. */
export function warn(message: string): void {
  if (waiting.size < MAX_WARNINGS) waiting.add(message.slice(0, MAX_LENGTH));
}

/** The warnings since the last call, if there are any. */
export function takeWarnings(): string[] | undefined {
  if (waiting.size === 0) return undefined;
  const warnings = [...waiting];
  waiting.clear();
  return warnings;
}
