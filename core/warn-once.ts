const warned = new WeakSet<object>();

/** Prints a warning about `subject`, unless this process has done so already. What a task prints reaches the driver. */
export function warnOnce(subject: object, message: () => string): void {
  if (warned.has(subject)) return;
  warned.add(subject);
  console.warn(`Warning: ${message()}`);
}
