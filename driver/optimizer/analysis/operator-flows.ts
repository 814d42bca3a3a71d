// What each operator makes of its inputs and needs of them, in the same terms as a user's function.
import type { Transform } from '../../../core/protocol/operators.js';
import { describeSite, type Site } from '../../plan/site.js';
import type { Facts } from '../facts.js';
import { either, list, NeedRecorder, OPAQUE, part, passBack, passForward, PRIMITIVE, tuple } from './shapes.js';
import type { Flow, Need, Shape } from './shapes.js';
import { flowOf } from './summary.js';

/** How often the needs of a combiner may grow before all of it is taken as needed. */
const MOST_ROUNDS = 6;

const AGGREGATOR = ['create', 'mergeValue', 'mergeCombiners'];
const RECORD = part(0);
const keyOf = (input: number): Shape => part(input, '0');
const valueOf = (input: number): Shape => part(input, '1');

/**
 * The flow of an operator over `inputs` RDDs, or of a plain shuffle if there is no transform.
 * @param wanted What is needed of its records. Only what a combiner needs of its input depends on that.
 */
export function operatorFlow(
  transform: Transform<string> | undefined,
  inputs: number,
  site: Site,
  facts: Facts,
  wanted: Iterable<Need> = [],
): Flow {
  const needs = new NeedRecorder();
  // A partition function may put its iterator, which has the shape of an array, in a record.
  let mayAlter = transform?.kind === 'mapPartitions';
  const all = Array.from({ length: inputs }, (_, input) => input);
  const because = (what: string) => (): string => `${describeSite(site)} ${what}`;
  const isPair = (): void => all.forEach((input) => needs.use(part(input), 'pair', because('needs pairs')));
  const byKey = (): void => {
    isPair();
    for (const input of all) needs.use(keyOf(input), 'whole', because('compares whole rows'));
  };
  const itemOf = (items: Shape): Shape => {
    const item = needs.member(items, null, because('iterates over a row'));
    needs.use(item, 'touch', String);
    return item;
  };
  const call = (fn: string, args: readonly Shape[], member?: string): Shape => {
    const flow = flowOf(facts.codeOf(fn), site, args.length, member);
    mayAlter ||= flow.mayAlter;
    passBack(flow, [], args, needs);
    return passForward(flow, args, needs);
  };
  const keepWhole = (shape: Shape, what: string): Shape => {
    needs.use(shape, 'whole', because(what));
    return OPAQUE;
  };

  const result = (): Shape => {
    switch (transform?.kind) {
      case undefined:
      case 'sort':
        byKey();
        return RECORD;
      case 'map':
      case 'mapAsync':
        return call(transform.fn!, [RECORD]);
      case 'flatMap':
        return itemOf(call(transform.fn!, [RECORD]));
      case 'filter':
      case 'foreach':
      case 'sample':
        if (transform.fn !== undefined) needs.use(call(transform.fn, [RECORD]), 'touch', String);
        return transform.kind === 'foreach' ? PRIMITIVE : RECORD;
      case 'keyBy':
        return tuple(call(transform.fn!, [RECORD]), RECORD);
      case 'mapValues':
      case 'flatMapValues': {
        isPair();
        const value = call(transform.fn!, [valueOf(0)]);
        return tuple(keyOf(0), transform.kind === 'mapValues' ? value : itemOf(value));
      }
      case 'keys':
      case 'values':
        isPair();
        return transform.kind === 'keys' ? keyOf(0) : valueOf(0);
      case 'sampleExact':
        byKey();
        return RECORD;
      case 'randomSplit':
      case 'limit':
      case 'expect':
      case 'concat':
      case 'project':
        return either(all.map((input) => part(input)));
      case 'zipWithIndex':
      case 'zipWithUniqueId':
        return tuple(RECORD, PRIMITIVE);
      case 'pick':
      case 'keyByRandom':
      case 'keyByRoundRobin':
      case 'keyByPartition':
        return tuple(PRIMITIVE, RECORD);
      case 'zip':
      case 'cartesian':
        return tuple(part(0), part(1));
      case 'mapPartitions':
      case 'foreachPartition': {
        const index = transform.kind === 'mapPartitions' && transform.withIndex ? [PRIMITIVE] : [];
        return itemOf(call(transform.fn, [...index, ...all.map((input) => list(part(input)))]));
      }
      case 'count':
        return PRIMITIVE;
      case 'fold':
        return keepWhole(call(transform.fn, [OPAQUE, RECORD], 'add'), 'keeps whole rows');
      case 'pipe':
        return keepWhole(RECORD, 'passes on whole rows');
      case 'group':
        byKey();
        return tuple(keyOf(0), list(valueOf(0)));
      case 'cogroup':
      case 'join': {
        byKey();
        const sides = all.map((input) => (transform.kind === 'join' ? valueOf(input) : list(valueOf(input))));
        return tuple(either(all.map(keyOf)), tuple(...sides));
      }
      case 'combine':
        byKey();
        mayAlter = AGGREGATOR.some((member) => flowOf(facts.codeOf(transform.fn), site, 2, member).mayAlter);
        return tuple(keyOf(0), combinerOf(transform.fn, site, facts, wanted, needs));
    }
  };
  return { result: result(), needs, mayAlter };
}

/** Records what an `Aggregator` needs of each value, and returns the shape of its combiners. */
function combinerOf(fn: string, site: Site, facts: Facts, wanted: Iterable<Need>, needs: NeedRecorder): Shape {
  const [create, mergeValue, mergeCombiners] = AGGREGATOR.map((member) =>
    flowOf(facts.codeOf(fn), site, member === 'create' ? 1 : 2, member),
  );
  // The functions are given what they returned before, so the needs of a combiner are found by repeating until they
  // stop growing. Here input 0 is the pair that comes in, and input 1 is a combiner.
  const found = new NeedRecorder();
  const combiner = part(1);
  for (const need of wanted) found.add(tuple(PRIMITIVE, combiner), need);
  for (let round = 0, size = -1; size !== found.of(1).size; round++) {
    if (round === MOST_ROUNDS) found.use(combiner, 'whole', () => `${describeSite(site)} keeps whole rows`);
    size = found.of(1).size;
    const current = [...found.of(1)];
    passBack(create, current, [valueOf(0)], found);
    passBack(mergeValue, current, [combiner, valueOf(0)], found);
    passBack(mergeCombiners, current, [combiner, combiner], found);
    if (round === MOST_ROUNDS) break;
  }
  for (const need of found.of(0)) needs.add(RECORD, need);
  const first = passForward(create, [valueOf(0)]);
  return either([first, passForward(mergeValue, [first, valueOf(0)])]);
}
