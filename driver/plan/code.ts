import { AsyncOnce } from '../../core/async-once.js';
import type { Placement, Transform } from '../../core/protocol/operators.js';
import type { Captured } from '../closure/index.js';

let prePasses = 0;

/** A snapshot of something that takes a job to find, such as range bounds. The job runs when a stage first needs it. */
export class PrePass extends AsyncOnce<Captured> {
  readonly id = `pre-pass-${prePasses++}`;
}

/** A function or a value that tasks need. */
export type Code = Captured | PrePass;

type Holder<F> = Transform<F> | Placement<F>;

/** The code in an operator or a placement. */
export function codeIn<F>(holder: Holder<F> | undefined): F[] {
  const { fn, data } = (holder ?? {}) as { fn?: F; data?: F };
  return [fn, data].filter((code) => code !== undefined);
}

/** A copy of an operator or a placement, with each piece of code replaced by an id. */
export function withCodeIds<F>(holder: Transform<F>, idOf: (code: F) => string): Transform<string>;
export function withCodeIds<F>(holder: Placement<F>, idOf: (code: F) => string): Placement<string>;
export function withCodeIds<F>(holder: Holder<F>, idOf: (code: F) => string): object {
  const { fn, data, ...rest } = holder as { fn?: F; data?: F };
  return { ...rest, ...(fn !== undefined && { fn: idOf(fn) }), ...(data !== undefined && { data: idOf(data) }) };
}

/** The snapshots of some code, leaving out the pre-passes that have not run. */
export function knownSnapshots(code: readonly Code[]): Captured[] {
  return code.flatMap((item) => (item instanceof PrePass ? (item.known ?? []) : item));
}
