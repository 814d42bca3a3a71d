export interface RecordClass {
  readonly prototype: object;
}

/** Lets encoded records name their classes. A record carries only the id, never code. */
export interface ClassTable {
  /**
   * The id of the class with this prototype. Throws if its instances cannot be rebuilt. Several classes may share a
   * prototype, so an instance that holds its own `constructor` passes that too.
   */
  idOf(prototype: object, constructor?: RecordClass): string;
  /** The class that an id stands for in this process. Throws if there is none. */
  classOf(id: string): RecordClass;
}
