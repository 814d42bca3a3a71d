import { heldByContainers, type Captured, type SharedHandle } from '../closure/index.js';
import type { Site } from './site.js';

/** What the engine knows of a broadcast or an accumulator. */
export interface SharedState {
  readonly kind: 'broadcast' | 'accumulator';
  readonly key: string;
  readonly id: number;
  readonly name?: string;
  /** The id of the context that made it. */
  readonly context: string;
  readonly site: Site;
  /** A broadcast's value, or an accumulator's zero and functions. Undefined once destroyed. */
  code: Captured | undefined;
  /**
   * Set if shuffles that dropped fields were made with a broadcast, and are those of these RDDs. A later action may make
   * them again with more fields, so for that alone the value outlives `destroy`.
   */
  kept?: { readonly code: Captured; readonly rdds: Set<number> };
  /** Goes up when containers should forget their copy of a broadcast. */
  epoch: number;
  /** Takes in what tasks have added, in order. */
  absorb?(totals: readonly unknown[]): void;
}

export const sharedStates = new WeakMap<SharedHandle, SharedState>();

export interface Requirements {
  readonly classes: readonly Captured[];
  readonly shared: readonly SharedState[];
  /** Those of `shared` that a class, a broadcast or a value of the container holds. */
  readonly lasting: ReadonlySet<SharedState>;
}

/** The classes and shared variables that snapshots use, directly or through each other. */
export function requirementsOf(snapshots: Iterable<Captured>): Requirements {
  const classes = new Map<string, Captured>();
  const shared = new Set<SharedState>();
  const lasting = new Set<SharedState>();
  const keep = ({ handles }: Captured): void => handles.forEach((handle) => lasting.add(sharedStates.get(handle)!));
  const reached = new Set(snapshots);
  for (const snapshot of reached) {
    for (const definition of snapshot.classes) {
      classes.set(definition.id, definition);
      reached.add(definition);
      keep(definition);
    }
    for (const handle of snapshot.handles) {
      const state = sharedStates.get(handle)!;
      shared.add(state);
      if (heldByContainers.has(handle)) lasting.add(state);
      const code = state.code ?? state.kept?.code;
      if (code) reached.add(code);
      if (code && state.kind === 'broadcast') keep(code);
    }
  }
  return { classes: [...classes.values()], shared: [...shared], lasting };
}
