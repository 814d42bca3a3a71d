import { MayflyError } from '../../core/errors.js';
import type { SharedVariable } from '../../core/protocol/task.js';

export interface AccumulatorDefinition {
  zero: unknown;
  add(total: unknown, item: unknown): unknown;
}

/** What a task's functions see of an accumulator, apart from `add`. */
export class AccumulatorHandle {
  readonly id: number;
  readonly name: string | undefined;

  constructor({ id, name }: SharedVariable) {
    this.id = id;
    this.name = name;
  }

  get value(): never {
    return refuse("A task cannot read an accumulator's value. Read it on the driver, after the action.");
  }

  reset(): never {
    return refuse('A task cannot reset an accumulator. Reset it on the driver, between actions.');
  }

  /** Otherwise PySpark's `total += 1` would only replace the task's own variable. */
  [Symbol.toPrimitive](): never {
    return refuse('A task cannot use an accumulator as a number or as text. In place of +=, call its add method.');
  }
}

/** A task's side of an accumulator: what one operator has added for one partition. */
export class TaskAccumulator extends AccumulatorHandle {
  total: unknown;
  calls = 0;
  private readonly addTo: AccumulatorDefinition['add'];

  constructor(variable: SharedVariable, { zero, add }: AccumulatorDefinition) {
    super(variable);
    this.total = zero;
    this.addTo = add;
  }

  add(item: unknown): void {
    this.total = this.addTo(this.total, item);
    this.calls++;
  }
}

function refuse(message: string): never {
  throw new MayflyError('BAD_ARGUMENT', message);
}
