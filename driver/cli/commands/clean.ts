import { tmpdir } from 'node:os';
import { AnyStore } from '../../../core/store/any-store.js';
import { normalizePath } from '../../../core/store/paths.js';
import { findScratchFolders, type ScratchFolder } from '../../io/scratch/stale-scratch.js';
import { resolveSettings, type Settings } from '../../settings.js';
import { countOf, formatBytes, formatDuration } from '../../units.js';
import { contextOptions } from '../context-flags.js';
import { asUsage } from '../exit.js';

export interface CleanFlags {
  readonly dryRun?: boolean;
  readonly idleMinutes: number;
}

/** `mayfly clean`. */
export async function clean(flags: CleanFlags): Promise<void> {
  const root = await scratchRoot(resolveSettings(contextOptions(flags)));
  const store = new AnyStore();
  try {
    const folders = await findScratchFolders(store, root, flags.idleMinutes * 60_000);
    const verb = flags.dryRun ? 'Would remove' : 'Removed';
    for (const folder of folders) {
      if (folder.state === 'stale' && !flags.dryRun) await store.removeFolder(folder.path);
      console.log(`${folder.state === 'stale' ? verb : 'Kept'} ${folder.path} (${describe(folder)})`);
    }
    const stale = folders.filter(({ state }) => state === 'stale');
    const size = formatBytes(stale.reduce((sum, { bytes }) => sum + bytes, 0));
    console.log(
      stale.length > 0 ? `${verb} ${countOf(stale.length, 'folder')}, ${size}.` : `Nothing in ${root} is stale.`,
    );
  } finally {
    await store.close();
  }
}

function describe({ state, bytes, lastActive }: ScratchFolder): string {
  const idle = `last active ${formatDuration(Math.max(0, Date.now() - lastActive))} ago`;
  const why = { running: 'its job is running', recent: `its job may be running elsewhere, ${idle}`, stale: idle };
  return `${formatBytes(bytes)}, ${why[state]}`;
}

async function scratchRoot(settings: Settings): Promise<string> {
  const { scratch } = settings;
  if (scratch !== undefined) return asUsage(() => normalizePath(scratch, '--scratch'));
  if (settings.backend === 'local') return tmpdir();
  const backend = await (await import('../../backends/lambda.js')).LambdaBackend.open(settings);
  await backend.close();
  return backend.scratch;
}
