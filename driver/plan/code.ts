import type { Placement, Transform } from '../../core/protocol/operators.js';
import type { Captured, SharedHandle } from '../closure/index.js';
import { AsyncOnce } from '../../core/async-once.js';
import type { Code, Definition, Site } from './nodes.js';

/** What the engine knows of a broadcast or an accumulator. */
export interface SharedState {
  readonly kind: 'broadcast' | 'accumulator';
  readonly key: string;
  readonly id: number;
  readonly name?: string;
  /** The engine of the context that made it. */
  readonly owner: object;
  readonly site: Site;
  /** The value, or the zero and its functions. Undefined once destroyed. */
  code: Captured | undefined;
  epoch: number;
  /** Takes in what tasks have added, in order. */
  absorb?(totals: readonly unknown[]): void;
}

export const sharedStates = new WeakMap<SharedHandle, SharedState>();

export interface Requirements {
  readonly classes: readonly Captured[];
  readonly shared: readonly SharedState[];
}

/** The classes and shared variables that snapshots lead to, directly or through each other. */
export function requirementsOf(snapshots: Iterable<Captured>): Requirements {
  const classes = new Map<string, Captured>();
  const shared = new Set<SharedState>();
  const reached = new Set(snapshots);
  for (const snapshot of reached) {
    for (const definition of snapshot.classes) {
      classes.set(definition.id, definition);
      reached.add(definition);
    }
    for (const handle of snapshot.handles) {
      const state = sharedStates.get(handle)!;
      shared.add(state);
      if (state.code) reached.add(state.code);
    }
  }
  return { classes: [...classes.values()], shared: [...shared] };
}

export function codeIn(holder: Transform<Code> | Placement<Code> | undefined): Code[] {
  const { fn, bounds } = (holder ?? {}) as { fn?: Code; bounds?: Code };
  return [fn, bounds].filter((code) => code !== undefined);
}

/** The snapshots of some code, leaving out what the engine has yet to learn. */
export function knownSnapshots(code: readonly Code[]): Captured[] {
  return code.flatMap((item) => (item instanceof AsyncOnce ? (item.known ?? []) : item));
}

/** The snapshots that could put an instance of a class among a node's records. */
export function snapshotsIn(definition: Definition): Captured[] {
  const code = 'transform' in definition ? codeIn(definition.transform) : [];
  return code.filter((item): item is Captured => !(item instanceof AsyncOnce));
}
