/** Something that a plan needs and that takes I/O or a job to learn. It is learned once; a failure is not kept. */
export class AsyncOnce<T> {
  /** Dropped once it has served, since it may hold on to a whole lineage. */
  private learn: (() => T | Promise<T>) | undefined;
  private learning: Promise<T> | undefined;
  private learned: { readonly value: T } | undefined;

  constructor(learn: () => T | Promise<T>) {
    this.learn = learn;
  }

  /** Undefined until `get` has resolved. */
  get known(): T | undefined {
    return this.learned?.value;
  }

  /** Waits for any learning that is under way, without starting any. */
  async settled(): Promise<T | undefined> {
    return this.learning?.catch(() => undefined);
  }

  get(): Promise<T> {
    return (this.learning ??= (async () => this.learn!())().then(
      (value) => {
        this.learn = undefined;
        return (this.learned = { value }).value;
      },
      (error: unknown) => {
        this.learning = undefined;
        throw error;
      },
    ));
  }
}
