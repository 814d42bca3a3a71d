import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { AsyncOnce } from '../../core/async-once.js';
import { MayflyError, messageOf } from '../../core/errors.js';
import { payloadOf } from '../../core/protocol/payload.js';
import { isS3, normalizePath } from '../../core/store/paths.js';
import type { Engine } from '../engine/engine.js';
import { demand } from './calls/checks.js';

/** A local file is read at once, so that later changes to it reach no task. One in S3 is read by the first action. */
export function addFile(engine: Engine, path: string | URL, name?: string): void {
  const source = normalizePath(path, 'addFile');
  name ??= basename(source);
  demand(typeof name === 'string' && /^(?!\.\.?$)[^/\\\0]+$/.test(name), 'a name with no folder in it', name);
  const local = isS3(source) ? undefined : payloadOf(readSideFile(source));
  const content = new AsyncOnce(async () => local ?? payloadOf(await engine.store.get(source)));
  engine.sideFiles = new Map(engine.sideFiles).set(name, { id: local?.id ?? randomUUID(), content });
}

function readSideFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new MayflyError('NOT_FOUND', `addFile cannot read ${path} (${messageOf(error)}). Give the path of a file.`);
  }
}
