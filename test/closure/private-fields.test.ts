import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { sharedContext } from '../contexts.js';
import { project } from './project.js';
import { Link, send } from './round-trip.js';
import { CLI, runNode } from './run-node.js';

describe('a captured instance with private members', () => {
  it('has its present state, and no constructor or initialiser runs again', async () => {
    const effects: string[] = [];
    class Plain {
      constructor() {
        effects.push('plain');
      }
    }
    class Account extends Plain {
      #log = [effects.push('field')];
      #id: string;
      label = effects.push('public');
      constructor({ id }: { id: string }, _ = effects.push('parameter')) {
        super();
        this.#id = id;
      }
      #describe(): string {
        return `${this.#id} ${this.#log}`;
      }
      note(n: number): string {
        this.#log.push(n);
        return this.#describe();
      }
    }
    class Savings extends Account {
      #id = 7;
      #self = this;
      check(): unknown[] {
        return [this.#id, this.#self === this];
      }
    }
    const savings = new Savings({ id: 'a' });
    savings.note(9);
    const run = () => [
      [savings.note(1), savings.check(), Object.entries(savings), effects.length, Account.length],
      [new Savings({ id: 'b' }).note(2), effects.length],
    ];
    expect((await send(run))()).toEqual(run());
  });

  it('may extend a built-in class', async () => {
    class Bounded extends Map<string, number> {
      #most: number;
      constructor(most: number) {
        super();
        this.#most = most;
      }
      get isFull(): boolean {
        return this.size >= this.#most;
      }
    }
    const copy = await send(new Bounded(1).set('a', 1));
    expect([copy.isFull, copy.get('a')]).toEqual([true, 1]);
  });

  it('is one object for a class that reads a public field and a function that calls a method', async () => {
    class Settings {
      rate = 2;
      #base = 10;
      base(): number {
        return this.#base;
      }
    }
    const settings = new Settings();
    class Line {
      rate = settings.rate;
    }
    expect((await send(() => new Line().rate * settings.base()))()).toBe(20);
  });

  it("is refused if the class is a package's", async () => {
    const folder = project({
      'node_modules/limiter/index.js':
        'exports.Limiter = class Limiter { #active = 0; run() { return this.#active; } };',
    });
    const { Limiter } = process.getBuiltinModule('node:module').createRequire(join(folder, 'job.js'))('limiter');
    const limiter = new Limiter();
    expect(() => new Link().capture(() => limiter.run())).toThrow(/private member #active of class Limiter/);
  });
});

describe('a record with private members', () => {
  const sc = sharedContext({ maxAttempts: 1 });
  class Tag {
    #text: string;
    constructor(text: string) {
      this.#text = text;
    }
    text(): string {
      return this.#text;
    }
  }

  it('passes between tasks under any launcher, but reaches the driver only under mayfly run', async () => {
    const tags = sc
      .parallelize(['a', 'b', 'a'], 2)
      .map((text) => new Tag(text))
      .distinct();
    expect((await tags.map((tag) => tag.text()).collect()).sort()).toEqual(['a', 'b']);
    const advice = /Tag has #private members.*mayfly run/;
    await expect(tags.collect()).rejects.toThrow(advice);
    expect(() => sc.parallelize([new Tag('a')])).toThrow(advice);
    await expect(async () => tags.fold(new Tag(''), (a) => a)).rejects.toThrow(advice);
  });

  it('goes everywhere under mayfly run', { timeout: 30_000 }, async () => {
    const folder = project({
      'job.js': `
        let made = 0;
        class Money {
          #cents
          unit = ['EUR'][0]
          constructor(cents /* ) */,
          )
          { made++; this.#cents = cents; this.twice = [1].map(() => this.#cents * 2)[0]; }
          plus(other) { return new Money(this.#cents + other.#cents); }
          valueOf() { return this.#cents; }
        }
        class Failure extends Error {
          #row;
          constructor(row) { super('bad'); this.#row = row; }
          get row() { return this.#row; }
        }
        export default async (sc) => {
          const [fee, zero] = [new Money(1), new Money(0)];
          const rdd = sc.parallelize([100, 9, 20, 9].map((cents) => new Money(cents)), 2);
          await rdd.saveAsObjectFile('saved');
          const sorted = await sc.objectFile('saved', { classes: [Money] }).distinct().sortBy((it) => it).collect();
          const madeByThen = made;
          const total = await rdd.map((it) => it.plus(fee)).fold(zero, (a, b) => a.plus(b));
          const failure = await rdd.map((it) => new Failure(+it)).first();
          return [sorted.map(Number), { ...sorted[0] }, madeByThen, +total, failure.row, failure.message];
        };`,
    });
    const { stdout, stderr } = await runNode([CLI, 'run', 'job.js'], { cwd: folder });
    expect(JSON.parse(stdout || 'null'), stderr).toEqual([
      [9, 20, 100],
      { unit: 'EUR', twice: 18 },
      6,
      142,
      100,
      'bad',
    ]);
  });
});
