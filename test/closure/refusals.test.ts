import { createSecretKey } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { MayflyError } from '../../core/errors.js';
import { UNSHIPPABLE } from '../../driver/closure/index.js';
import { Link } from './round-trip.js';

function refusalOf(value: unknown): string {
  try {
    new Link().capture(value);
  } catch (error) {
    expect((error as MayflyError).code, (error as Error).stack).toBe('CANNOT_SHIP');
    return (error as Error).message;
  }
  throw new Error('It was captured.');
}

class Account {
  #balance = 0;
  balance(): number {
    return this.#balance;
  }
  reader(): () => number {
    const [self] = [this];
    return () => self.#balance;
  }
}

describe('what cannot travel', () => {
  it('is refused with the call, the chain of variables, the line and the way out', () => {
    const db = { pool: [new Socket()] };
    const lookup = (id: number): unknown => db.pool[id];
    expect(refusalOf((id: number) => lookup(id)).replace(/:\d+:\d+:/, ':L:')).toBe(
      'Cannot send what was given to map at job.ts:1 to the workers: `db.pool[0]` is a Socket, which works only in ' +
        'the process that made it. Create it inside the function, or once per worker with perContainer(() => ...).\n' +
        '  reached through lookup → db.pool[0]\n' +
        '  at test/closure/refusals.test.ts:L: const lookup = (id: number): unknown => db.pool[id];',
    );
  });

  it.each<[string, () => unknown, RegExp]>([
    ['a promise', () => Promise.resolve(1), /is a promise\. Await it/],
    ['a Proxy', () => new Proxy({}, {}), /is a Proxy/],
    ['a generator in progress', () => (function* () {})(), /is an iterator/],
    ["a Map's iterator", () => new Map().keys(), /is an iterator/],
    ["an array's iterator", () => [1].values(), /is an iterator/],
    ['a stream', () => Readable.from([]), /is a Readable/],
    ['an emitter', () => new EventEmitter(), /is an EventEmitter/],
    ['a timer', () => setTimeout(() => {}, 0), /is a Timeout/],
    ['a WeakRef', () => new WeakRef({}), /is a WeakRef/],
    ['shared memory', () => new SharedArrayBuffer(1), /is a SharedArrayBuffer/],
    ['a key', () => createSecretKey(Buffer.alloc(16)), /KeyObject/],
    ['a signal', () => new AbortController().signal, /is an AbortSignal/],
    ['an object that only poses as an instance', () => Object.create(Account.prototype), /lacks the private fields/],
    ['a marked object', () => ({ [UNSHIPPABLE]: 'an RDD. Use join.' }), /is an RDD\. Use join\./],
  ])('includes %s, named by its variable', (_, make, reason) => {
    const held = make();
    const message = refusalOf(() => held);
    expect(message).toContain('`held`');
    expect(message).toMatch(reason);
  });

  it('is found in a private field, behind a method that needs it', () => {
    class Connection {
      #socket = new Socket();
      isOpen(): boolean {
        return !this.#socket.destroyed;
      }
    }
    const connection = new Connection();
    expect(refusalOf(() => connection.isOpen())).toMatch(/`connection.#socket` is a Socket/);
  });

  it('is found among the variables of a class', () => {
    const socket = new Socket();
    class Client {
      send(): unknown {
        return socket;
      }
    }
    expect(refusalOf(() => new Client())).toMatch(/reached through Client → socket\n.*return socket;/);
  });

  it('includes a private name outside its class', () => {
    expect(refusalOf(new Account().reader())).toMatch(/uses #balance.*local constant/);
  });

  it("includes an arrow's this, outside mayfly run", () => {
    const job = {
      rate: 2,
      scaler() {
        return (x: number) => x * this.rate;
      },
    };
    expect(refusalOf(job.scaler())).toMatch(/const self = this[^]*x \* this\.rate/);
  });

  it('includes a variable that has no value yet', () => {
    const message = refusalOf(() => late);
    const late = 1;
    expect(message).toMatch(/uses `late`, which has no value yet/);
  });

  it('includes eval, and import() of a computed name', () => {
    expect(refusalOf((text: string) => eval(text))).toMatch(/calls eval/);
    expect(refusalOf((name: string) => import(name))).toMatch(/computed name/);
  });

  it('includes what the program added to the global object', () => {
    Reflect.set(globalThis, 'addedSetting', 1);
    onTestFinished(() => void Reflect.deleteProperty(globalThis, 'addedSetting'));
    const read = (): unknown => (globalThis as { addedSetting?: number }).addedSetting;
    expect(refusalOf(read)).toMatch(/globalThis\.addedSetting/);
  });
});

describe('what is never sent', () => {
  const sentText = (value: unknown): string => Buffer.from(new Link().capture(value).bytes).toString('latin1');

  it('includes the environment, unless a value is taken from it first', () => {
    process.env.CLOSURE_TEST_TOKEN = 'hunter2';
    onTestFinished(() => void delete process.env.CLOSURE_TEST_TOKEN);
    const { env } = process;
    const token = env.CLOSURE_TEST_TOKEN;
    expect(sentText(() => [process.env.CLOSURE_TEST_TOKEN, env.CLOSURE_TEST_TOKEN, env])).not.toContain('hunter2');
    expect(sentText(() => token)).toContain('hunter2');
  });

  it('includes unused properties, and the rest of the pool that a small Buffer lies in', () => {
    const config = { region: 'north', password: Buffer.from('hunter2'), salt: Buffer.from('salt') };
    expect(sentText(() => [config.region, config.salt])).not.toContain('hunter2');
  });
});
