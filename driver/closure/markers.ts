/** An object with a string under this symbol is a handle (a broadcast, an accumulator). Only that key travels. */
export const SHARED_KEY: unique symbol = Symbol.for('mayfly.sharedKey');

/**
 * An object with a string under this symbol cannot be shipped. The string completes the error message after "is": it
 * says what the object is, then what to do instead.
 */
export const UNSHIPPABLE: unique symbol = Symbol.for('mayfly.unshippable');

/** Set on `process` when Mayfly has been loaded by a program that was bundled. */
export const BUNDLED: unique symbol = Symbol.for('mayfly.bundled');

export interface SharedHandle {
  readonly [SHARED_KEY]: string;
}

/** The handles that a value made once in each container may hold, and so keep for longer than one partition. */
export const heldByContainers = new WeakSet<SharedHandle>();

/**
 * The variable that `mayfly run` substitutes for `this` inside arrows, because V8 does not reveal an arrow's `this`. It
 * has the same length as `this`, so that source maps stay valid.
 */
export const ARROW_THIS = 'thi$';

/**
 * The property that holds the value of a cell. A cell is an object that replaces a captured variable when one function
 * assigns the variable and another uses it.
 */
export const CELL_KEY = 'value';
