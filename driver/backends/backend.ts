import type { Reply, Request } from '../../core/protocol/task.js';
import type { Platform } from '../platform.js';

/** Why a worker gave no reply. */
export type CrashCause = 'memory' | 'timeout' | 'exit' | 'network';

export interface Crash {
  readonly kind: 'crashed';
  readonly cause: CrashCause;
  readonly detail: string;
  /** The last output that the worker wrote before it died. */
  readonly printed?: string;
  /** If the values of a single key were filling the memory, describes that key. */
  readonly largeGroup?: string;
}

export type Response = { readonly billedMs?: number } & (
  | { readonly kind: 'reply'; readonly reply: Reply }
  /** The task was not started. */
  | { readonly kind: 'throttled'; readonly retryAfterMs?: number }
  | Crash
);

export interface Invocation {
  /** Rejects only for an error in the set-up, which no retry can fix. */
  readonly response: Promise<Response>;
  /** Stops waiting. The task itself may run on. */
  cancel(): void;
}

/** Runs one task for each call of `invoke`. All decisions, such as when to retry, are the scheduler's. */
export interface Backend {
  readonly name: 'local' | 'lambda';
  /** Where scratch data goes unless the user says otherwise. */
  readonly scratch: string;
  readonly memoryMb: number;
  readonly concurrency: number;
  /** How long a worker may run before the platform ends it. */
  readonly timeoutMs?: number;
  /** What workers run on, if that is not the driver's machine. */
  readonly platform?: Platform;
  /** Starts workers ahead of the first task. Only a back end where that is free implements it. */
  warmUp?(): void;
  invoke(request: Request): Invocation;
  close(): Promise<void>;
}
