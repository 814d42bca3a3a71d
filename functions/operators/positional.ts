// The operators that depend on a record's position. Each becomes an ordinary step whose function keeps a counter or a
// random generator for one partition.
import { copyRecord } from '../../core/copy.js';
import { MayflyError, show } from '../../core/errors.js';
import { scramble } from '../../core/keys/hash.js';
import { mapByValue } from '../../core/keys/value-map.js';
import type { Picks, Positional, Quota } from '../../core/protocol/operators.js';
import { binomial, poisson, seededRandom, type Random } from '../../core/random.js';
import type { Step } from '../pipeline/record-stream.js';

type PartitionStep = Required<Pick<Step, 'kind' | 'fn'>>;

export function positionalStep(
  operator: Positional<string>,
  partition: number,
  revive: <F>(payload: string) => F,
): PartitionStep {
  switch (operator.kind) {
    case 'sample': {
      const { seed, withReplacement, fraction, fn } = operator;
      return sample(seededRandom(seed, partition), withReplacement, fn === undefined ? () => fraction! : revive(fn));
    }
    case 'sampleExact': {
      const quotas = revive<[unknown, Quota][][]>(operator.data)[partition];
      return sampleExact(seededRandom(operator.seed, partition), operator.withReplacement, mapByValue(quotas));
    }
    case 'randomSplit':
      return randomSplit(seededRandom(operator.seed, partition), operator.from, operator.to);
    case 'pick':
      return pick(revive<Picks[]>(operator.data)[partition]);
    case 'zipWithIndex': {
      const before = revive<number[]>(operator.data).slice(0, partition);
      const first = before.reduce((sum, length) => sum + length, 0);
      return numbering(first, 1);
    }
    case 'zipWithUniqueId':
      return numbering(partition, operator.partitions);
    case 'keyByRandom':
      return { kind: 'keyBy', fn: seededRandom(operator.seed, partition) };
    case 'keyByRoundRobin':
      return roundRobin(partition, operator.partitions);
    case 'keyByPartition': {
      const key = Math.floor(partition / operator.fanIn);
      return { kind: 'keyBy', fn: () => key };
    }
  }
}

function sample(random: Random, withReplacement: boolean, fractionOf: (record: unknown) => number): PartitionStep {
  return withReplacement
    ? { kind: 'flatMap', fn: (record) => copiesOf(record, poisson(random, fractionOf(record))) }
    : { kind: 'filter', fn: (record) => random() < fractionOf(record) };
}

/** Counts each quota down, so that every pair that is left has the same chance to be among those still wanted. */
function sampleExact(random: Random, withReplacement: boolean, quotas: Map<unknown, Quota>): PartitionStep {
  const fn = (pair: unknown): unknown[] => {
    const [key] = pair as unknown[];
    const quota = quotas.get(key);
    if (quota === undefined || quota[0] === 0) {
      const message = `sampleByKeyExact found more of the key ${show(key)} than it had counted.`;
      throw new MayflyError('BAD_INPUT', `${message} Its input differs from one pass to the next: cache() it first.`);
    }
    const [unseen, wanted] = quota;
    const taken = withReplacement ? binomial(random, wanted, 1 / unseen) : Number(random() * unseen < wanted);
    quota[0]--;
    quota[1] -= taken;
    return copiesOf(pair, taken);
  };
  return { kind: 'flatMap', fn };
}

function randomSplit(random: Random, from: number, to: number): PartitionStep {
  const fn = (): boolean => {
    const draw = random();
    return draw >= from && draw < to;
  };
  return { kind: 'filter', fn };
}

function pick(picks: Picks): PartitionStep {
  let position = 0;
  return { kind: 'flatMap', fn: (record) => picks.get(position++)?.map((draw) => [draw, record]) ?? [] };
}

function numbering(first: number, stride: number): PartitionStep {
  let next = first - stride;
  return { kind: 'map', fn: (record) => [record, (next += stride)] };
}

/** Each partition starts at a place of its own, so that many short ones do not all fill the first target. */
function roundRobin(partition: number, targets: number): PartitionStep {
  let next = (scramble(partition) >>> 0) % targets;
  return { kind: 'keyBy', fn: () => (next = next + 1 === targets ? 0 : next + 1) };
}

/** Separate copies, so that changing one changes no other. */
function copiesOf<T>(record: T, count: number): T[] {
  const copies: T[] = [];
  for (let i = 0; i < count; i++) copies.push(i === 0 ? record : copyRecord(record));
  return copies;
}
