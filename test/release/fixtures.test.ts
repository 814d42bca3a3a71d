// These fixtures stand for what users already have. If a test disagrees with one, mend the code and not the fixture.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { inRepository } from './recorded.js';

/** Of a file, or of the names and contents of all the files under a folder. */
function digestOf(path) {
  const hash = createHash('sha256');
  const names = statSync(path).isFile() ? [''] : readdirSync(path, { recursive: true }).sort();
  for (const name of names.filter((entry) => statSync(join(path, entry)).isFile())) {
    const bytes = readFileSync(join(path, name));
    hash.update(`${name} ${bytes.length}\n`).update(bytes);
  }
  return hash.digest('hex');
}

it.for([
  ['stored-v1', 'bfc2e44c0afc9bc0d8bb0d3136e5dbf2d55aa5bc672923f347f0314de920ec0e'],
  ['release-0.1.0/stored', '36dcecb0ab1fa3aa1e18f9995a95d6f97abcb6e8ebfeda4028b50bbdad48dfc4'],
  ['release-0.1.0/main-types.txt', '05efd13c6a09457e8e08e58254ff4b79c2bb352dd4555f2dcb6b71edac43ff91'],
  ['release-0.1.0/cdk-types.txt', '4d88d3c145a468266e977d36e5069e0e868a25e4b97cd2537815989dcfcc2d18'],
  ['release-0.1.0/pipelines.jsonl', '3622c5f73fa28aa59609d5db9c79883a8552c6df1b47e7341962c1a1c2e2fa15'],
  ['release-0.1.0/scripts.json', '4a1643b7556f851bc31dd1a44009a94c28be70406239dfaaeed52f1602e58dfe'],
])('%s has not been written again', ([name, digest]) => {
  expect(digestOf(inRepository(`test/fixtures/${name}`))).toBe(digest);
});
