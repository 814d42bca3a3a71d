/** An object with a string under this symbol is a handle (a broadcast, an accumulator). Only that key travels. */
export const SHARED_KEY: unique symbol = Symbol.for('mayfly.sharedKey');

/** An object with a string under this symbol is refused. The string reads "what it is. The way out." */
export const UNSHIPPABLE: unique symbol = Symbol.for('mayfly.unshippable');

export interface SharedHandle {
  readonly [SHARED_KEY]: string;
}

/** What `mayfly run` calls `this` inside arrows, where V8 hides the real one. Equally long, so source maps hold. */
export const ARROW_THIS = 'thi$';

/** The property of a cell, the object that stands in for a variable which one function assigns and another sees. */
export const CELL_KEY = 'value';
