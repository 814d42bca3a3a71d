// Keeping what has been computed.
import { randomUUID } from 'node:crypto';
import { joinPath, normalizePath } from '../../core/store/paths.js';
import type { Engine } from '../engine/engine.js';
import { checkpointOf } from '../engine/save.js';
import { callSite } from './calls/call-site.js';
import { badCall, demand } from './calls/checks.js';
import type { RddNode } from './rdd-node.js';
import { StorageLevel } from './storage-level.js';

export function storageLevelOf({ cache }: RddNode): StorageLevel {
  return (cache?.level ?? 'NONE') as StorageLevel;
}

export function persist(node: RddNode, level: StorageLevel): void {
  demand(Object.hasOwn(StorageLevel, level), `one of ${Object.keys(StorageLevel).join(', ')}`, level);
  const current = storageLevelOf(node);
  if (current !== 'NONE' && current !== level) {
    throw badCall(`cannot change ${current} to ${level}. Call unpersist() first.`);
  }
  if (level === 'NONE') return;
  node.cache = { level, inMemory: !level.startsWith('DISK_ONLY') };
  node.engine.persisted.set(node.id, node);
}

export function unpersist(node: RddNode): void {
  node.engine.persisted.delete(node.id);
  node.engine.dropCache(node);
}

export function setCheckpointDir(engine: Engine, path: string | URL): void {
  engine.checkpointFolder = joinPath(normalizePath(path, 'setCheckpointDir'), randomUUID());
}

export function checkpoint(node: RddNode): void {
  const folder = node.engine.checkpointFolder;
  if (folder === undefined) throw badCall('has nowhere to write. Call sc.setCheckpointDir(path) first.');
  // A lasting checkpoint takes the place of a local one.
  if (node.checkpoint === undefined || node.checkpoint.isLocal) markCheckpoint(node, async () => folder, false);
}

export function localCheckpoint(node: RddNode): void {
  const scratchFolder = async (): Promise<string> => (await node.engine.services()).scratch.folder;
  if (node.checkpoint === undefined) markCheckpoint(node, scratchFolder, true);
}

function markCheckpoint(node: RddNode, parentFolder: () => Promise<string>, isLocal: boolean): void {
  const where = async (): Promise<string> => joinPath(await parentFolder(), `rdd-${node.id}`);
  node.checkpoint = { folder: checkpointOf(node.engine, node, callSite(), where), isLocal };
}
