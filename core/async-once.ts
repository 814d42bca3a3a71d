/** A value that is computed when it is first asked for, and only once. A failure is not kept, so the next `get` tries again. */
export class AsyncOnce<T> {
  /** Dropped once it has succeeded, since it may hold on to a whole lineage. */
  private compute: (() => T | Promise<T>) | undefined;
  private pending: Promise<T> | undefined;
  private value: T | undefined;

  constructor(compute: () => T | Promise<T>) {
    this.compute = compute;
  }

  /** Undefined until `get` has resolved. */
  get known(): T | undefined {
    return this.value;
  }

  /** Waits for a computation that is under way, without starting one. */
  async settled(): Promise<T | undefined> {
    return this.pending?.catch(() => undefined);
  }

  get(): Promise<T> {
    return (this.pending ??= (async () => this.compute!())().then(
      (value) => {
        this.compute = undefined;
        return (this.value = value);
      },
      (error: unknown) => {
        this.pending = undefined;
        throw error;
      },
    ));
  }
}
