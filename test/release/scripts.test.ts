import { expect, it } from 'vitest';
import { temporaryFolder, testContext } from '../contexts.js';
import { recorded } from './recorded.js';
import { runScript, SCRIPTS } from './scripts.js';

const released = JSON.parse(recorded('scripts.json'));

it.for(Object.keys(released))('%s, as released', async (name) => {
  const sc = testContext({ maxAttempts: 1, backups: 'none' });
  expect(await runScript(sc, temporaryFolder(), SCRIPTS[name])).toEqual(released[name]);
});
