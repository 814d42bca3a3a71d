import { MayflyError } from '../../core/errors.js';

/** Every pair of a record from each side. The right side is held in memory. */
export function* cartesian<A, B>(_partition: number, left: Iterable<A>, right: Iterable<B>): Generator<[A, B]> {
  const held = [...right];
  for (const a of left) for (const b of held) yield [a, b];
}

/** Pairs the records of two partitions by position. */
export function* zip<A, B>(partition: number, left: Iterator<A>, right: Iterator<B>): Generator<[A, B]> {
  for (let zipped = 0; ; zipped++) {
    const a = left.next();
    const b = right.next();
    if (a.done && b.done) return;
    if (!a.done && !b.done) {
      yield [a.value, b.value];
      continue;
    }
    let longer = zipped + 1;
    while (!(a.done ? right : left).next().done) longer++;
    throw new MayflyError(
      'BAD_ARGUMENT',
      `zip needs partitions of equal lengths, and partition ${partition} has ` +
        `${a.done ? zipped : longer} and ${a.done ? longer : zipped} records. Use zipWithIndex and join.`,
    );
  }
}
