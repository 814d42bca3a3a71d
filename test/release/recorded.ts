// What release 0.1.0 (commit 4f055e8) published, wrote and answered. Programs and files that users already have depend
// on it, so it is never recorded again: a test that disagrees with it has found a change of behaviour.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const inRepository = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const recordedPath = (name: string) => inRepository(`test/fixtures/release-0.1.0/${name}`);
export const recorded = (name: string) => readFileSync(recordedPath(name), 'utf8');
