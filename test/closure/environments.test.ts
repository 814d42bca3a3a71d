// Two programs that share one container, as they do on a warm Lambda function.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { perContainer } from '../../core/closure/per-container.js';
import { ClosureLoader } from '../../functions/closure/index.js';
import { project } from './project.js';
import { Link } from './round-trip.js';

function load(source: string) {
  const packages = {
    'node_modules/round/index.js': `
      exports.settings = { digits: 2 };
      exports.Box = class Box {};
      exports.patch = () => { globalThis.patchedByRound = true; String.prototype.patchedByRound = true; };`,
    'node_modules/other/index.js': 'exports.one = () => Math.min(1, exports.limit); exports.limit = 1;',
  };
  const file = join(project({ 'job.cjs': source, ...packages }), 'job.cjs');
  return createRequire(file)(file);
}

it("keeps what one context's task does to packages and globals from another context", async () => {
  const { change, look } = load(`
    const round = require('round');
    exports.change = () => { round.settings.digits = 9; round.patch(); };
    exports.look = () => [round.settings.digits, 'patchedByRound' in globalThis, ''.patchedByRound];`);
  const container = new ClosureLoader();
  const [first, second] = [0, 1].map(() => new Link('local', [], container));
  onTestFinished(() => first.send(0).then(() => {}));
  (await first.send(change))();
  expect((await second.send(look))()).toEqual([2, false, undefined]);
  expect((await first.send(look))()).toEqual([9, true, true]);
});

it("keeps a perContainer value of a package's class an instance of it, after a later job uses a second package", async () => {
  const { jobs } = load(`
    const { Box } = require('round');
    const other = require('other');
    exports.jobs = (perContainer) => {
      const box = perContainer(() => new Box());
      return [() => box.value instanceof Box, () => other.one() === 1 && box.value instanceof Box];
    };`);
  const link = new Link();
  for (const job of jobs(perContainer)) expect((await link.send(job))()).toBe(true);
});
