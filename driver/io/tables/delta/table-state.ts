import { mapInParallel } from '../../../../core/parallel.js';
import type { Store } from '../../../../core/store/store.js';
import { damaged, parseActions } from './actions.js';
import type { Action, Add, Domain, FileAction, Metadata, Protocol, Remove, Transaction } from './actions.js';
import { locationOf } from './locations.js';
import { findSegment, logPath } from './log-files.js';

const PARALLEL_READS = 16;
/** How many commits are held in memory before they are applied. */
const COMMITS_AT_ONCE = 256;

/** What the actions of a log add up to. */
export class TableState {
  readonly path: string;
  /** It is -1 before the first commit. */
  version = -1;
  /** The version of the checkpoint that this was read from, or 0. */
  checkpointed = 0;
  protocol: Protocol | undefined;
  metadata: Metadata | undefined;
  readonly files = new Map<string, Add>();
  readonly tombstones = new Map<string, Remove>();
  readonly transactions = new Map<string, Transaction>();
  readonly domains = new Map<string, Domain>();

  constructor(path: string) {
    this.path = path;
  }

  /** Applies a commit or a part of a checkpoint. The order of its actions means nothing, so an add beats a remove. */
  apply(actions: readonly Action[]): void {
    for (const { remove } of actions) {
      if (!remove) continue;
      const key = this.keyOf(remove);
      this.files.delete(key);
      this.tombstones.set(key, remove);
    }
    for (const { add, protocol, metaData, txn, domainMetadata } of actions) {
      if (add) {
        const key = this.keyOf(add);
        this.files.set(key, add);
        this.tombstones.delete(key);
      }
      if (protocol) this.protocol = protocol;
      if (metaData) this.metadata = metaData;
      if (txn) this.transactions.set(txn.appId, txn);
      if (domainMetadata?.removed) this.domains.delete(domainMetadata.domain);
      else if (domainMetadata) this.domains.set(domainMetadata.domain, domainMetadata);
    }
  }

  /** Reads and applies the commits that follow this version. `inspect` sees each before it is applied. */
  async advance(store: Store, paths: readonly string[], inspect?: (actions: readonly Action[]) => void): Promise<void> {
    for (let start = 0; start < paths.length; start += COMMITS_AT_ONCE) {
      const read = async (path: string): Promise<Action[]> => parseActions(await store.get(path), path);
      for (const actions of await mapInParallel(paths.slice(start, start + COMMITS_AT_ONCE), PARALLEL_READS, read)) {
        inspect?.(actions);
        this.apply(actions);
        this.version++;
      }
    }
  }

  property(name: string): string | undefined {
    return this.metadata?.configuration?.[name] ?? undefined;
  }

  isEnabled(name: string): boolean {
    return this.property(name)?.toLowerCase() === 'true';
  }

  /** The log tells files apart by their path together with their deletion vector. */
  private keyOf({ path, deletionVector: vector }: FileAction): string {
    const location = locationOf(this.path, path);
    return vector ? `${location}\0${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}` : location;
  }
}

/** Replays the log up to a version, by default the newest. Where there is no table, the state's version is -1. */
export async function readState(store: Store, path: string, version?: number): Promise<TableState> {
  const state = new TableState(path);
  const segment = await findSegment(store, path, version);
  if (!segment) return state;
  const { checkpoint, commits } = segment;
  if (checkpoint) {
    const { readCheckpoint } = await import('./read-checkpoint.js');
    await readCheckpoint(store, path, checkpoint, (actions) => state.apply(actions));
    assertDescribed(state, checkpoint.paths[0]);
    state.version = state.checkpointed = checkpoint.version;
  }
  await state.advance(store, commits);
  assertDescribed(state, logPath(path));
  return state;
}

function assertDescribed({ protocol, metadata }: TableState, path: string): void {
  if (!protocol) throw damaged(path, 'it has no "protocol" action');
  if (!metadata) throw damaged(path, 'it has no "metaData" action');
}
