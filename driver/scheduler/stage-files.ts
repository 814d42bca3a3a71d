import type { Payload } from '../../core/protocol/payload.js';
import { codeIn } from '../plan/code.js';
import type { Bindings } from '../plan/resolve.js';
import type { ResolvedNode } from '../plan/resolved.js';
import { sideFileIds, type SideFiles } from '../plan/side-files.js';
import type { Stage } from '../planner/stage.js';
import type { StageOutput } from './stage-output.js';

/** The side files of a stage. It has several sets only if its RDDs were made with different files under one name. */
export interface StageFiles {
  readonly sets: readonly (readonly (readonly [name: string, payload: Payload])[])[];
  /** The index of each RDD's set, by the RDD's id, where that is not 0. */
  readonly setOfRdd: ReadonlyMap<number, number>;
}

/** The context's files as they were when each output was begun, so that all its partitions are made with the same. */
const filesOfOutput = new WeakMap<StageOutput, SideFiles>();

/** An RDD has the files that it was made with and, under any other name, those of `latest`. */
export async function filesOfStage(
  stage: Stage,
  bindings: Bindings,
  output: StageOutput,
  latest: SideFiles,
): Promise<StageFiles> {
  const setOfRdd = new Map<number, number>();
  if (latest.size === 0) return { sets: [], setOfRdd };
  const later = new Map([...latest, ...(filesOfOutput.get(output) ?? [])]);
  filesOfOutput.set(output, later);

  const sets = new Map<string, { index: number; files: SideFiles }>();
  for (const rdd of [stage.owner, ...stage.nodes.filter(runsUserCode).map((node) => node.rdd)]) {
    const files = new Map([...later, ...bindings.rdds.get(rdd)!.sideFiles]);
    const key = sideFileIds(files).join('\0');
    if (!sets.has(key)) sets.set(key, { index: sets.size, files });
    const { index } = sets.get(key)!;
    if (index > 0) setOfRdd.set(rdd, index);
  }
  const read = ({ files }: { files: SideFiles }): Promise<(readonly [string, Payload])[]> =>
    Promise.all(Array.from(files, async ([name, { content }]) => [name, await content.get()] as const));
  return { sets: await Promise.all(Array.from(sets.values(), read)), setOfRdd };
}

function runsUserCode({ op }: ResolvedNode): boolean {
  return 'transform' in op && (op.transform?.kind === 'pipe' || codeIn(op.transform).length > 0);
}
