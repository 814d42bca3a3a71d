import type { Reply, Request } from '../../core/protocol/task.js';

/** Why a worker gave no reply. */
export type CrashCause = 'memory' | 'timeout' | 'exit' | 'network';

export interface Crash {
  readonly kind: 'crashed';
  readonly cause: CrashCause;
  readonly detail: string;
  /** The end of what the worker wrote before it went. */
  readonly printed?: string;
  /** Describes the key's group that was filling the memory, if one was. */
  readonly largeGroup?: string;
}

export type Response = { readonly billedMs?: number } & (
  | { readonly kind: 'reply'; readonly reply: Reply }
  /** The task was not started. */
  | { readonly kind: 'throttled'; readonly retryAfterMs?: number }
  | Crash
);

export interface Invocation {
  /** Rejects only for a fault in the set-up, which no retry can mend. */
  readonly response: Promise<Response>;
  /** Stops waiting. The task itself may run on. */
  cancel(): void;
}

/** Runs one task at a time per call, and decides nothing. */
export interface Backend {
  readonly name: 'local' | 'lambda';
  /** Where scratch data goes unless the user says otherwise. */
  readonly scratch: string;
  readonly memoryMb: number;
  readonly concurrency: number;
  /** How long a worker may run before the platform ends it. */
  readonly timeoutMs?: number;
  /** Gets ready for a first task, where that costs nothing. */
  warmUp?(): void;
  invoke(request: Request): Invocation;
  close(): Promise<void>;
}
