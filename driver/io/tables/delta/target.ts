import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs } from '../../../../core/backoff.js';
import { MayflyError } from '../../../../core/errors.js';
import type { Store } from '../../../../core/store/store.js';
import type { LoggedTarget } from '../snapshot.js';
import type { Action } from './actions.js';
import { Commit, conflict, type Change } from './commit.js';
import { assertReadable, assertWritable } from './features.js';
import { commitsBetween, listLog, versionPath } from './log-files.js';
import { schemaOf, storableColumns, type TableSchema } from './schema.js';
import { readState, type TableState } from './table-state.js';

/** A try is lost only to a writer that succeeds, so this many writers can commit at the same moment. */
const TRIES = 500;
const CHECKPOINT_INTERVAL = 10;

/** The Delta table in a folder, or the place for one. It refuses at once a table that Mayfly cannot write. */
export async function openDeltaTarget(store: Store, path: string): Promise<LoggedTarget> {
  const state = await readState(store, path);
  const schema = writableSchema(state);
  return {
    existing: schema && { schema: schema.columns, partitionBy: schema.partitionColumns.map(({ name }) => name) },
    storable: (columns) => storableColumns(columns),
    commit: (change) => commit(store, state, change),
  };
}

/** Undefined if there is no table. */
function writableSchema(state: TableState): TableSchema | undefined {
  if (state.version < 0) return undefined;
  assertReadable(state);
  const schema = schemaOf(state);
  assertWritable(state, schema);
  return schema;
}

/** Writes the next version of the log, unless another writer has. Then it checks that one's commit, and tries again. */
async function commit(store: Store, state: TableState, change: Change): Promise<void> {
  const pending = new Commit(state, change);
  for (let retry = 0; retry < TRIES; retry++) {
    await catchUp(store, state, (actions) => pending.assertFollows(actions));
    const actions = pending.actions(writableSchema(state));
    const lines = actions.map((action) => Buffer.from(`${JSON.stringify(action)}\n`));
    if (await store.putIfAbsent(versionPath(state.path, state.version + 1, 'json'), Buffer.concat(lines))) {
      state.apply(actions);
      state.version++;
      // The commit stands without its checkpoint, and a later commit makes up for it.
      if (isCheckpointDue(state)) await checkpoint(store, state).catch(() => {});
      return;
    }
    await sleep(backoffMs(retry, 5, 500));
  }
  throw conflict(state.path, `other writers committed first ${TRIES} times`);
}

/** Applies what others have committed. */
async function catchUp(store: Store, state: TableState, inspect: (actions: readonly Action[]) => void): Promise<void> {
  const listing = await listLog(store, state.path, Math.max(0, state.version));
  if (listing.latest < state.version) {
    const message = `The Delta table ${state.path} was deleted during the save. Nothing was saved. Run the job again.`;
    throw new MayflyError('OUTPUT_EXISTS', message);
  }
  const paths = await commitsBetween(store, state.path, listing, state.version + 1, listing.latest);
  await state.advance(store, paths, inspect);
  state.checkpointed = listing.checkpoints.at(-1)?.version ?? state.checkpointed;
}

function isCheckpointDue(state: TableState): boolean {
  // Such a table asks for a form of statistics that only its other writers can give.
  if (state.isEnabled('delta.checkpoint.writeStatsAsStruct')) return false;
  const interval = Number(state.property('delta.checkpointInterval')) || CHECKPOINT_INTERVAL;
  return state.version > 0 && (state.version % interval === 0 || state.version - state.checkpointed > 2 * interval);
}

async function checkpoint(store: Store, state: TableState): Promise<void> {
  const { writeCheckpoint } = await import('./write-checkpoint.js');
  await writeCheckpoint(store, state);
}
