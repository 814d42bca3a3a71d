import type { FileSplit } from '../../core/protocol/file-settings.js';
import type { Block } from '../../core/protocol/operators.js';
import { span } from '../plan/lineage.js';
import type { Read, Stage } from '../planner/stage.js';
import type { StageOutput } from './stage-output.js';

export interface StageInputs {
  /** The partitions that are read from each earlier stage. */
  readonly stages: Map<Stage, number[]>;
  readonly files: FileSplit[];
}

/** What some partitions of a stage read. It takes time in proportion to the partitions, not to the blocks. */
export function inputsOf(stage: Stage, partitions: readonly number[]): StageInputs {
  const ranges = new Map<Stage, Map<number, number>>();
  const files: FileSplit[] = [];
  for (const partition of partitions) {
    for (const operator of stage.operators(partition)) {
      if (operator.kind === 'files') for (const split of operator.splits) files.push(split);
      if (operator.kind !== 'read') continue;
      // Two reads of one stage cover either the same partitions or none in common, so a start identifies a range.
      const { stage: input, from, to } = operator.read;
      ranges.set(input, (ranges.get(input) ?? new Map<number, number>()).set(from, to));
    }
  }
  const stages = new Map<Stage, number[]>();
  for (const [input, ends] of ranges)
    stages.set(
      input,
      [...ends].flatMap(([from, to]) => span(from, to)),
    );
  return { stages, files };
}

/** The blocks of a read that are not empty. Undefined if one of its partitions has been lost. */
export function blocksOf({ from, to, block }: Read, { partitions }: StageOutput): Block[] | undefined {
  const blocks: Block[] = [];
  for (let partition = from; partition < to; partition++) {
    const output = partitions[partition];
    if (output === undefined) return undefined;
    const { path, offsets } = output;
    if (offsets[block + 1] > offsets[block]) blocks.push({ path, start: offsets[block], end: offsets[block + 1] });
  }
  return blocks;
}

/** The stored size of the blocks and files that one partition reads. */
export function inputBytesOf(stage: Stage, partition: number, outputOf: (stage: Stage) => StageOutput): number {
  const ranges = stage.operators(partition).flatMap((operator): readonly (Block | FileSplit)[] => {
    if (operator.kind === 'files') return operator.splits;
    return operator.kind === 'read' ? (blocksOf(operator.read, outputOf(operator.read.stage)) ?? []) : [];
  });
  return ranges.reduce((sum, { start, end }) => sum + end - start, 0);
}
