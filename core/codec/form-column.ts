import { privateLayoutOf } from '../closure/private-fields.js';
import { hasCode } from '../errors.js';
import { warnOnce } from '../warn-once.js';
import type { ClassTable } from './class-table.js';
import { PLAIN_OBJECT } from './column-type.js';
import { Form, rebuild, stateOf, type State } from './forms.js';

/** What a column stores of objects that have one form and one class. */
export interface FormColumn {
  readonly classId: string;
  readonly states: State[];
}

export function toFormColumn(values: readonly object[], form: Form, classes: ClassTable): FormColumn {
  const [first] = values;
  const prototype = Object.getPrototypeOf(first) as object;
  const states = values.map((value) => stateOf(value, form));
  if (form === Form.Error) return { classId: errorClassId(values as Error[], states, classes), states };
  if (form === Form.OwnConstructor) return { classId: classes.idOf(prototype, first.constructor), states };
  return { classId: form === Form.Private ? classes.idOf(prototype) : PLAIN_OBJECT, states };
}

export function fromFormColumn({ classId, states }: FormColumn, form: Form, classes: ClassTable): object[] {
  const as = classId === PLAIN_OBJECT ? Object : classes.classOf(classId);
  return states.map((state) => rebuild(form, state, as));
}

/**
 * A function that catches errors cannot know their classes, and should not fail for that. So an error of a class that
 * cannot travel becomes one of the nearest class that can, and keeps its name.
 */
function errorClassId(errors: readonly Error[], states: State[], classes: ClassTable): string {
  const own = Object.getPrototypeOf(errors[0]) as object;
  const [id, known] = nearestClass(own, classes);
  if (known === own) return id;
  errors.forEach(({ name, message }, i) => {
    const [fields, , hidden] = states[i];
    const kept = Object.entries(hidden!).filter(([key, value]) => key === 'cause' || !isInstance(value));
    states[i] = [fields, null, { name, message, ...Object.fromEntries(kept) }];
  });
  // Most of Node's errors have a class of their own that poses as a standard one, so nobody can tell.
  const [from, to] = [errors[0].constructor.name, known.constructor.name];
  if (from === to) return id;
  warnOnce(
    own,
    () =>
      `Errors of class ${from} travel as instances of ${to}, with their name, message, stack and fields. ` +
      `If you test them with instanceof ${from}, mention that class in the function that catches them.`,
  );
  return id;
}

/** A hidden field that holds an instance serves the error's own class, which is left behind. */
function isInstance(value: unknown): boolean {
  return (
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    Object.getPrototypeOf(value) !== Object.prototype
  );
}

function nearestClass(own: object, classes: ClassTable): [id: string, prototype: object] {
  for (let at: object | null = own; at !== null && 'message' in at; at = Object.getPrototypeOf(at) as object | null) {
    // An ancestor with private members would need values for them.
    if (at !== own && privateLayoutOf(at)) continue;
    try {
      return [classes.idOf(at), at];
    } catch (error) {
      if (!hasCode(error, 'BAD_RECORD', 'CANNOT_SHIP')) throw error;
    }
  }
  return [classes.idOf(Error.prototype), Error.prototype];
}
