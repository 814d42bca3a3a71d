// Each program prints what its function gives on the driver and what it gives in tasks. The packages are small
// imitations, so that this is quick. test/packages runs real ones.
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageRoot } from '../../core/package-root.js';
import { project } from './project.js';
import { CLI, runNode } from './run-node.js';

const PACKAGES = {
  'package.json': '{ "type": "module" }',
  'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
  'node_modules/fmt/package.json': '{ "version": "1.0.0" }',
  'node_modules/fmt/index.js': `
    const { appendFileSync } = require('fs');
    const plugins = [];
    const fmt = (text) => plugins.reduce((it, plugin) => plugin(it), fmt.settings.prefix + text);
    module.exports = Object.assign(fmt, {
      settings: { prefix: '' },
      use(plugin) { plugins.push(plugin); return fmt; },
      decorateWith(plugin) { plugins.push(plugin); },
      addMark: (text) => text + '*',
      stamp(file) { appendFileSync(file, 'x'); },
      Text: class Text { constructor(text) { this.text = text; } show() { return fmt(this.text); } },
    });`,
  'node_modules/fmt/de.json': '{ "prefix": "de " }',
  'node_modules/fmt/all.js': "require('./de.json');",
  'node_modules/fmt/upper.js': 'module.exports = (text) => text.toUpperCase();',
  'node_modules/fmt/bang.js': "require('./index.js').use((text) => text + '!');",
  'node_modules/db/package.json': '{ "main": "index.js", "type": "module" }',
  'node_modules/db/index.js': `
    import { EventEmitter } from 'node:events';
    import { appendFileSync } from 'node:fs';
    let made = 0;
    export class Pool extends EventEmitter {
      constructor({ name }) { super(); this.name = name; this.serial = ++made; this.types = []; }
      async connect() { this.isOpen = true; }
      addType(type) { this.types.push(type); }
      async insert(file) { appendFileSync(file, 'x'); }
      describe(x) { return [x, this.name, this.serial, this.isOpen, this.types].join(); }
    }`,
  'node_modules/hide/package.json': '{ "main": "index.js", "type": "module" }',
  'node_modules/hide/index.js': `
    const hidden = [];
    export const Hide = () => (prototype, key) => void hidden.push([prototype, key]);
    export const toPlain = (it) =>
      Object.entries(it).filter(([name]) => !hidden.some(([prototype, key]) => key === name && prototype.isPrototypeOf(it)));`,
};

const COMPARE = `
  export const compare = async (sc, f, inputs = ['a', 'b']) =>
    ({ direct: inputs.map((x) => f(x)), tasks: await sc.parallelize(inputs, 2).map(f).collect() });`;

type Launcher = 'mayfly run' | 'node' | 'tsx';

async function launch(launcher: Launcher, files: Record<string, string>) {
  const job = Object.keys(files)[0];
  const main = `
    import { Context } from 'mayfly-rdd';
    import job from './${job}';
    const sc = new Context({ concurrency: 1 });
    console.log(JSON.stringify(await job(sc, []).finally(() => sc.stop())));`;
  const cwd = project({ ...PACKAGES, 'compare.js': COMPARE, 'main.js': main, ...files });
  symlinkSync(packageRoot, join(cwd, 'node_modules/mayfly-rdd'));
  const args = {
    'mayfly run': [CLI, 'run', job, '--concurrency', '1'],
    node: ['main.js'],
    tsx: ['--import', join(packageRoot, 'node_modules/tsx/dist/loader.mjs'), 'main.js'],
  }[launcher];
  return { cwd, ...(await runNode(args, { cwd })) };
}

async function expectSame(launcher: Launcher, files: Record<string, string>, first: unknown) {
  const { code, stdout, stderr, cwd } = await launch(launcher, files);
  expect(code, stderr).toBe(0);
  const { direct, tasks } = JSON.parse(stdout.slice(stdout.indexOf('{')));
  expect(direct[0]).toEqual(first);
  expect(tasks).toEqual(direct);
  return { cwd, stderr, stdout };
}

describe.for(['mayfly run', 'node'] as const)('under %s,', (launcher) => {
  it("a package's set-up follows the function in order, and the job's other effects do not run again", async () => {
    const files = {
      'job.js': `
        import { appendFileSync } from 'node:fs';
        import fmt from 'fmt';
        import 'fmt/bang.js';
        import { configure } from './settings.js';
        import { compare } from './compare.js';
        const suffixes = ['1', '2'];
        for (const suffix of suffixes) fmt.use((text) => text + suffix);
        ['3'].map((suffix) => fmt.use((text) => text + suffix));
        if (suffixes.length > 5) fmt.use(() => 'never');
        else fmt.decorateWith((text) => text + '4');
        configure({ prefix: '>' });
        appendFileSync('effects', 'x');
        fmt.stamp('effects');
        console.log('starting');
        function neverCalled() { fmt.use(() => 'never'); }
        export default async (sc) => {
          fmt.use((text) => text + '5');
          const compared = await compare(sc, (x) => fmt(x));
          fmt.use(() => 'too late');
          return compared;
        };`,
      'settings.js': `
        import fmt from 'fmt';
        import upper from 'fmt/upper.js';
        [upper].forEach(fmt.use);
        export function configure({ prefix }) { fmt.settings.prefix = prefix; }`,
    };
    const { cwd, stdout, stderr } = await expectSame(launcher, files, '>A!12345');
    expect(readFileSync(join(cwd, 'effects'), 'utf8')).toBe('xx');
    expect((stdout + stderr).match(/starting/g)).toHaveLength(1);
  });

  it('each job gets the settings of its own time, also in a stage that only has their records', async () => {
    const job = `
      import fmt from 'fmt';
      const { Text } = fmt;
      export default async (sc) => {
        const texts = () => sc.parallelize(['a'], 1).map((x) => new Text(x)).repartition(1).map((text) => text.show());
        fmt.settings.prefix = '1';
        const early = texts();
        const tasks = [await early.first()];
        fmt.settings.prefix = '2';
        tasks.push(await texts().first(), await early.first());
        return { direct: ['1a', '2a', '1a'], tasks };
      };`;
    await expectSame(launcher, { 'job.js': job }, '1a');
  });

  it("an object of the program's that a package keeps among its exports arrives with its contents", async () => {
    const job = `
      import fmt from 'fmt';
      import { compare } from './compare.js';
      const config = { format: { prefix: '>' } };
      const read = () => config;
      fmt.settings = config.format;
      export default (sc) => compare(sc, (x) => fmt(x) + read.name);`;
    await expectSame(launcher, { 'job.js': job }, '>aread');
  });

  it("a package's function can be put on a built-in", async () => {
    const job = `
      import upper from 'fmt/upper.js';
      import { compare } from './compare.js';
      Math.upper = upper;
      export default (sc) => compare(sc, (x) => Math.upper(x));`;
    await expectSame(launcher, { 'job.js': job }, 'A');
  });

  it("a package's JSON file can be imported for its set-up", async () => {
    const job = `
      import de from 'fmt/de.json' with { type: 'json' };
      import 'fmt/all.js';
      import fmt from 'fmt';
      import { compare } from './compare.js';
      fmt.settings.prefix = de.prefix;
      export default (sc) => compare(sc, (x) => fmt(x));`;
    await expectSame(launcher, { 'job.js': job }, 'de a');
  });

  it("a function of the program's that a package keeps among its exports is still the program's", async () => {
    const job = `
      import fmt from 'fmt';
      import { compare } from './compare.js';
      const helpers = { shout: (text) => text + '!' };
      Object.assign(fmt, helpers);
      export default (sc) => compare(sc, (x) => fmt.shout(x));`;
    await expectSame(launcher, { 'job.js': job }, 'a!');
  });

  it('set-up in a constructor, a method or a callback counts if it has run', async () => {
    const job = `
      import fmt from 'fmt';
      import { compare } from './compare.js';
      class App { constructor(prefix) { fmt.settings.prefix = prefix; } }
      new App('>');
      const timed = async (name, work) => { await work(); };
      await timed('plugins', async () => { fmt.use((text) => text + '1'); });
      await Promise.resolve().then(() => { fmt.use((text) => text + '2'); });
      class Settings { add = (mark) => { fmt.use((text) => text + mark); }; }
      new Settings().add('3');
      const plugins = [{ install: () => fmt.use((text) => text + '4') }];
      for (const plugin of plugins) plugin.install();
      process.on('SIGHUP', () => { fmt.use(() => 'never'); });
      export default (sc) => compare(sc, (x) => fmt(x)).finally(() => plugins);`;
    await expectSame(launcher, { 'job.js': job }, '>a1234');
  });

  it('a call whose result is used is not taken for set-up, whatever its name', async () => {
    const job = `
      import fmt from 'fmt';
      import { compare } from './compare.js';
      const marked = (text) => fmt.addMark(text);
      const seen = [marked('x'), marked('y'), ...['z'].map((text) => fmt.addMark(text))];
      export default (sc) => compare(sc, (x) => fmt(x) + seen.join(''));`;
    await expectSame(launcher, { 'job.js': job }, 'ax*y*z*');
  });

  it('a function that sets a package up on every call may also have run on the driver', async () => {
    const job = `
      import fmt from 'fmt';
      import { compare } from './compare.js';
      function show(prefix) { fmt.settings.prefix = prefix; return fmt('.'); }
      show('1');
      show('2');
      export default (sc) => compare(sc, (x) => show(x));`;
    await expectSame(launcher, { 'job.js': job }, 'a.');
  });

  it('a plugin can add to an accumulator, in every partition', async () => {
    const job = `
      import fmt from 'fmt';
      export default async (sc) => {
        const calls = sc.accumulator();
        fmt.use((text) => (calls.add(1), text));
        await sc.parallelize(['a', 'b', 'c'], 3).map((x) => fmt(x)).collect();
        return { direct: [3], tasks: [calls.value] };
      };`;
    await expectSame(launcher, { 'job.js': job }, 3);
  });

  it('a module-level client is made once in a worker, and the object around it keeps its present state', async () => {
    const files = {
      'job.js': `
        import { pool } from './clients.js';
        import { compare } from './compare.js';
        pool.addType('json');
        await pool.insert('effects');
        class Repository { static find(x) { return pool.describe(x); } }
        const service = { calls: 0, pool };
        export default (sc) => {
          [service].map((it) => (it.calls = 7));
          return compare(sc, (x) => [Repository.find(x), service.calls, service.pool === pool]);
        };`,
      'clients.js': `
        import { Pool } from 'db';
        const options = { name: 'main' };
        options.name += '-db';
        export const pool = new Pool(options);
        await pool.connect();`,
    };
    const { cwd } = await expectSame(launcher, files, ['a,main-db,1,true,json', 7, true]);
    expect(readFileSync(join(cwd, 'effects'), 'utf8')).toBe('x');
  });

  it('set-up in functions and methods counts if they have run, under their conditions', async () => {
    const job = `
      import fmt from 'fmt';
      import bang from 'fmt/bang.js';
      import { compare } from './compare.js';
      let done = false;
      function once() { if (done) return; done = true; fmt.use((text) => text + '1'); }
      function unless(skip) { if (skip) return; fmt.use(() => 'never'); }
      class Config { static apply() { fmt.use((text) => text + '2'); } static unused() { fmt.use(() => 'never'); } }
      once();
      once();
      unless(true);
      Config.apply();
      try { fmt.settings.absent.use(bang); } catch {}
      export default (sc) => compare(sc, (x) => fmt(x) + Config.name);`;
    await expectSame(launcher, { 'job.js': job }, 'a!12Config');
  });

  it('changes to built-in objects follow the function', async () => {
    const job = `
      import { compare } from './compare.js';
      Date.prototype.toJSON = function () { return this.getTime(); };
      export default (sc) => compare(sc, (x) => x + JSON.stringify(new Date(5)));`;
    await expectSame(launcher, { 'job.js': job }, 'a5');
  });

  it('set-up that cannot be repeated is refused, with its line', async () => {
    const job = `import fmt from 'fmt';
      export default (sc, args) => {
        fmt.settings.prefix = String(Math.random());
        return sc.parallelize(['a']).map((x) => fmt(x)).collect();
      };`;
    const { code, stderr } = await launch(launcher, { 'job.js': job });
    expect(code).toBe(1);
    expect(stderr).toMatch(
      /depends on `fmt.settings.prefix` at job.js:3:.*Math.random\(\)`, which is different each time/,
    );
  });
});

it.for(['mayfly run', 'tsx'] as const)(
  'under %s, decorators follow their class, and wrap its methods once',
  (launcher) => {
    const files = {
      'job.ts': `
      import { toPlain } from 'hide';
      import { compare } from './compare.js';
      import { User } from './user.js';
      export default (sc: unknown) => compare(sc, (name: string) => [toPlain(new User(name)), new User(name).greet()]);`,
      'user.ts': `
      import { Hide } from 'hide';
      const loud = (_: object, __: string, descriptor: PropertyDescriptor) => {
        const method = descriptor.value;
        descriptor.value = function () { return method.call(this) + '!'; };
      };
      class Account { @Hide() password = 'secret'; }
      export class User extends Account {
        constructor(public name: string) { super(); }
        @Hide() @loud greet() { return this.name; }
      }`,
    };
    return expectSame(launcher, files, [[['name', 'a']], 'a!']);
  },
);

it.for(['mayfly run', 'node'] as const)('under %s, a CommonJS program is set up too', (launcher) => {
  const files = {
    'job.cjs': `
      const fmt = require('fmt');
      const { Pool } = require('db');
      require('./plugins.cjs');
      const pool = new Pool({ name: 'main' });
      module.exports = async (sc) => (await import('./compare.js')).compare(sc, (x) => pool.describe(fmt(x)));`,
    'plugins.cjs': "require('fmt').use(require('fmt/upper'));\nrequire('fmt/bang');",
  };
  return expectSame(launcher, files, 'A!,main,1,,');
});
