import { describe, expect, it } from 'vitest';
import { ValueMap } from '../../core/keys/value-map.js';
import { Link, revived, send } from './round-trip.js';

type Thunk<T> = () => T;

function pointClass() {
  return class Point {
    static made = 0;
    static origin = new Point(0);
    constructor(readonly x: number) {
      Point.made++;
    }
    double(): number {
      return this.x * 2;
    }
  };
}

describe('a class in a task', () => {
  it('is one class for closures, kept broadcasts and records', async () => {
    const Point = pointClass();
    const link = new Link();
    const broadcast = link.capture([new Point(1)]);
    const first = await link.open(broadcast);
    const [kept] = revived<object[]>(first, broadcast);
    expect(first.canKeep(broadcast.id)).toBe(true);

    const table = link.shipper.collectClasses('parallelize');
    const id = table.idOf(Point.prototype);
    new Point(2);
    const closure = link.capture((value: unknown) => value instanceof Point && Point.made);
    const task = await link.open(...table.captured, ...broadcast.classes, closure);
    const check = revived<(value: unknown) => unknown>(task, closure);
    expect([check(kept), check(Object.create(task.classes.classOf(id).prototype))]).toEqual([3, 3]);
  });

  it('serves a stage that has only its definition', async () => {
    const Point = pointClass();
    const link = new Link();
    const { classes } = link.capture(() => new Point(1));
    const task = await link.open(...classes);
    const record = Object.setPrototypeOf(
      { x: 4 },
      task.classes.classOf(link.shipper.classes.idOf(Point.prototype)).prototype,
    );
    expect(record.double()).toBe(8);
  });

  it('starts each task with the statics that it was captured with', async () => {
    const Point = pointClass();
    const link = new Link();
    const closure = link.capture(() => [new Point(1).x + Point.made, 'extra' in Point, Reflect.set(Point, 'extra', 1)]);
    for (let i = 0; i < 2; i++)
      expect(revived<Thunk<unknown>>(await link.open(closure), closure)()).toEqual([3, false, true]);
  });

  it('keeps a broadcast of its static objects from outliving the task', async () => {
    const link = new Link();
    const broadcast = link.capture([pointClass().origin]);
    expect((await link.open(broadcast)).canKeep(broadcast.id)).toBe(false);
  });

  it('gives each function its own snapshot of statics that are only read', async () => {
    const Point = pointClass();
    const link = new Link();
    const before = link.capture(() => Point.made);
    new Point(1);
    const after = link.capture(() => Point.made);
    const task = await link.open(before, after);
    expect([before, after].map((it) => revived<Thunk<number>>(task, it)())).toEqual([1, 2]);
  });

  it('cannot be in two states at once, and says so', async () => {
    const Point = pointClass();
    const link = new Link();
    const before = link.capture(() => new Point(1));
    new Point(1);
    await expect(
      link.open(
        before,
        link.capture(() => new Point(2)),
      ),
    ).rejects.toThrow(/class Point.*changed between/);
  });

  it('does not merge two snapshots of an object that different classes hold', async () => {
    const rates = new Map([['a', 1]]);
    class Early {
      rate = rates.get('a');
    }
    class Late {
      rate = rates.get('a');
    }
    const link = new Link();
    const early = link.capture(() => new Early().rate);
    rates.set('a', 2);
    const late = link.capture(() => new Late().rate);
    const task = await link.open(early, late);
    expect([early, late].map((it) => revived<Thunk<number>>(task, it)())).toEqual([1, 2]);
  });

  it("is Mayfly's own when it is in the library", async () => {
    const map = await send(new ValueMap([[[1, 2], 'found']]));
    expect(map.get([1, 2])).toBe('found');
  });
});

describe('a class id', () => {
  it('is the same in every context, and differs between classes of the same text', () => {
    const [one, other] = [new Link(), new Link()].map(({ shipper }) => shipper.classes);
    const id = one.idOf(pointClass().prototype);
    expect(id).toMatch(/^Point#[0-9a-f]{10}$/);
    expect(other.idOf(pointClass().prototype)).toBe(id);
    expect(one.idOf(pointClass().prototype)).not.toBe(id);
  });

  it('falls back on the name after the class has been edited, unless that is ambiguous', () => {
    const { classes } = new Link().shipper;
    expect(() => classes.classOf('Point#0123456789')).toThrow(/no such class/);
    const { prototype } = pointClass();
    classes.idOf(prototype);
    expect(classes.classOf('Point#0123456789').prototype).toBe(prototype);
    classes.idOf(pointClass().prototype);
    expect(() => classes.classOf('Point#0123456789')).toThrow(/several classes/);
  });

  it('is refused for instances that cannot be rebuilt on that side', async () => {
    class Secretive {
      #kept = 1;
      read(): number {
        return this.#kept;
      }
    }
    const link = new Link();
    expect(() => link.shipper.classes.idOf(Secretive.prototype)).toThrow(/Secretive has #private members.*mayfly run/);
    expect(() => link.shipper.classes.idOf(URL.prototype)).toThrow(/built-in URL/);
    const closure = link.capture(() => [new Secretive(), new (class Inner {})()]);
    const task = await link.open(closure);
    const [secretive, inner] = revived<Thunk<object[]>>(task, closure)().map(Object.getPrototypeOf);
    expect(task.classes.idOf(secretive)).toMatch(/^Secretive#/);
    expect(() => task.classes.idOf(inner)).toThrow(/Define the class outside/);
  });
});
