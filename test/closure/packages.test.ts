import Module, { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { unpackPayload } from '../../core/closure/format.js';
import { project } from './project.js';
import { Link, revived } from './round-trip.js';

type Fn = (x: number) => unknown;

/** What a CommonJS file exports, in a project that has these packages. Node loads it, not the test runner. */
function load(source: string, packages: Record<string, string>): Record<string, Fn> {
  const installed = Object.entries(packages).map(([name, text]) => [`node_modules/${name}`, text]);
  const file = join(project({ 'job.cjs': source, ...Object.fromEntries(installed) }), 'job.cjs');
  return createRequire(file)(file) as Record<string, Fn>;
}

const counter = {
  'counter/package.json': '{ "version": "1.0.0" }',
  'counter/index.js':
    'let calls = 0; const own = "INSIDE"; exports.next = () => own && ++calls; exports.add = (a, b) => a + b;',
};
const addon = {
  'fast-math/package.json': '{ "version": "1.0.0" }',
  'fast-math/build/Release/math.node': '',
  'fast-math/index.js': 'const factor = { is: 2 }; exports.twice = (x) => x * factor.is;',
};
const usesAddon = 'const { twice } = require("fast-math"); exports.f = (x) => twice(x);';

describe('a package', () => {
  it('travels in one bundle, apart from the function, and is loaded once per container', async () => {
    const { f, g } = load(
      'const c = require("counter"); exports.f = () => c.next(); exports.g = () => -c.next();',
      counter,
    );
    const link = new Link();
    expect(Buffer.from(link.capture(f).bytes).toString()).not.toContain('INSIDE');
    expect([(await link.send(f))(0), (await link.send(g))(0)]).toEqual([1, -2]);
    const [bundle] = await link.shipper.bundles([link.capture(f)]);
    expect(link.fetched.filter((id) => id === bundle.id)).toHaveLength(1);
  });

  it('gives the same bundle in another context', async () => {
    const { f } = load('const { next } = require("counter"); exports.f = () => next();', counter);
    const [[one], [other]] = await Promise.all(
      [new Link(), new Link()].map((it) => it.shipper.bundles([it.capture(f)])),
    );
    expect(one.id).toBe(other.id);
  });

  it('is one copy for all the functions of a task', async () => {
    const { f, g } = load(
      'const { next } = require("counter"); exports.f = () => next(); exports.g = () => require("counter").next();',
      counter,
    );
    const link = new Link();
    const both = [link.capture(f), link.capture(g)];
    const task = await link.open(...both);
    expect(both.map((it) => revived<Fn>(task, it)(0))).toEqual([1, 2]);
  });

  it('keeps the identity of classes whose prototype was replaced', async () => {
    const { f } = load(
      'const Big = require("big"); const two = new Big(2); exports.f = (x) => [two instanceof Big, two.times(x)];',
      {
        'big/index.js':
          '(function () { function Big(n) { this.n = n; } Big.prototype = { times(x) { return new Big(this.n * x).n; } }; module.exports = Big; })();',
      },
    );
    expect((await new Link().send(f))(4)).toEqual([true, 8]);
  });

  it('has classes that records may have', async () => {
    const { f } = load('const geo = require("geo"); exports.f = (x) => new geo.Point(x);', {
      'geo/index.js': 'exports.Point = class Point { constructor(x) { this.x = x; } };',
    });
    const link = new Link();
    const captured = link.capture(f);
    const task = await link.open(captured);
    const id = task.classes.idOf(Object.getPrototypeOf(revived<Fn>(task, captured)(1)));
    expect(link.shipper.classes.classOf(id).prototype).toBe(Object.getPrototypeOf(f(1)));
  });

  it('may name drivers that are not installed, as long as it does not load them', async () => {
    const { f } = load('const db = require("db"); exports.f = (name) => db.open(name);', {
      'db/index.js': 'exports.open = (name) => (name === "absent" ? require("absent") : name);',
    });
    const open = await new Link().send(f);
    expect(open('memory')).toBe('memory');
    expect(() => open('absent')).toThrow(/Cannot find module 'absent'/);
  });

  it('is named when it cannot be found', async () => {
    const { f } = load('exports.f = () => require("absent");', {});
    await expect(new Link().send(f)).rejects.toThrow(/Could not resolve "absent".*layerPackages/);
  });
});

describe('a package with a native addon', () => {
  it('is refused by name for Lambda', async () => {
    const link = new Link('lambda');
    await expect(link.shipper.bundles([link.capture(load(usesAddon, addon).f)])).rejects.toThrow(
      /Package fast-math has a native addon.*layerPackages/,
    );
  });

  it('is refused when another package depends on it', async () => {
    const { f } = load('const stats = require("stats"); exports.f = (x) => stats.double(x);', {
      ...addon,
      'stats/index.js': 'const math = require("fast-math"); exports.double = (x) => math.twice(x);',
    });
    await expect(new Link('lambda').send(f)).rejects.toThrow(/Package fast-math has a native addon/);
    expect((await new Link('local').send(f))(2)).toBe(4);
  });

  it('is loaded from where it lies by a local worker', async () => {
    expect((await new Link('local').send(load(usesAddon, addon).f))(3)).toBe(6);
  });

  it('is left to a layer when listed, and missed clearly when the layer lacks it', async () => {
    const link = new Link('lambda', ['fast-math']);
    const captured = link.capture(load(usesAddon, addon).f);
    const { header, body } = unpackPayload((await link.shipper.bundles([captured]))[0].bytes);
    expect(header).toMatchObject({ external: [{ specifier: 'fast-math/index.js' }] });
    expect(body).toHaveLength(0);
    await expect(link.open(captured)).rejects.toThrow(/failed to load.*fast-math.*layer/);
  });

  it("is loaded from a layer's folder when listed", async () => {
    const layer = project({ 'fast-math/index.js': 'exports.twice = (x) => `layer ${x * 2}`;' });
    // Lambda names a layer's folders in NODE_PATH, which Node reads as it starts.
    const rereadPaths = (Module as unknown as { _initPaths(): void })._initPaths;
    vi.stubEnv('NODE_PATH', layer);
    rereadPaths();
    onTestFinished(() => (vi.unstubAllEnvs(), rereadPaths()));
    expect((await new Link('lambda', ['fast-math']).send(load(usesAddon, addon).f))(3)).toBe('layer 6');
  });
});
