// Saves whose columns depend on the records. The columns are always those that all the records call for. They are first
// guessed from a sample, and the files are written again in the rare case that the rest prove the guess wrong.
import { isDeepStrictEqual } from 'node:util';
import { MayflyError } from '../../core/errors.js';
import type { Destination, Sink } from '../../core/protocol/task.js';
import { mergeObserved, type Observed, type SurveyPlan } from '../../core/table/survey.js';
import { factsOf } from '../optimizer/facts.js';
import { codeIn } from '../plan/code.js';
import { parentsFirst, span } from '../plan/lineage.js';
import { PlanNode, type Definition } from '../plan/nodes.js';
import { resolve } from '../plan/resolve.js';
import type { ResolvedNode } from '../plan/resolved.js';
import { describeSite, type Site } from '../plan/site.js';
import type { Engine } from './engine.js';
import { runStagingJob, type StagedFile, type StagingJob } from './staging-job.js';

const SAMPLE_RECORDS = 1000;

/** Chooses `L`, which is how the files are written. */
export interface LayoutChooser<L> {
  /** What tasks should find out. Undefined if nothing is wanted. */
  survey(): SurveyPlan | undefined;
  /** `isComplete` says that `observed` covers all the records. */
  choose(observed: Observed, isComplete: boolean): L;
  /** Gives up the expected type of a column that a value did not fit. Returns false if it expected none. */
  reconsider?(column: string): boolean;
  /** Called once, before the commit. It may still refuse. */
  confirm?(observed: Observed, warn: (message: string) => void): void;
}

export interface InferringSave<L, T> extends Omit<StagingJob, 'sinkOf'> {
  readonly chooser: LayoutChooser<L>;
  sinkOf(layout: L, partition: number, destination: Destination): Sink;
  commit(files: readonly StagedFile[], layout: L): Promise<T>;
}

/** The node must have been laid out. */
export async function saveInferring<L, T>(engine: Engine, given: PlanNode, save: InferringSave<L, T>): Promise<T> {
  const { site, chooser } = save;
  const throwIfCancelled = engine.watchForCancellation();
  const warn = (message: string): void => engine.events.warnOnce(`${describeSite(site)}: ${message}`);
  const mustKeep = chooser.survey()?.isGuess === true && !isRepeatable(given, site);
  const node = mustKeep ? keptCopy(engine, given, site) : given;
  const look = async (): Promise<Observed> => {
    const plan = chooser.survey();
    throwIfCancelled();
    return plan?.isGuess ? surveyOf(engine, node, site, plan, mustKeep) : {};
  };
  try {
    for (let observed = await look(); ;) {
      const [layout, survey] = [chooser.choose(observed, false), chooser.survey()];
      const sinkOf = (partition: number, to: Destination): Sink => save.sinkOf(layout, partition, { ...to, survey });
      let needsLook = false;
      throwIfCancelled();
      const done = await runStagingJob(engine, node, { ...save, sinkOf }, async (outputs, files) => {
        observed = outputs.reduce((all, output) => mergeObserved(all, output.observed ?? {}), observed);
        const misfits = outputs.flatMap(({ misfit }) => misfit ?? []);
        for (const { column } of misfits) if (column !== undefined && chooser.reconsider?.(column)) needsLook = true;
        if (needsLook || !isDeepStrictEqual(chooser.choose(observed, true), layout)) return undefined;
        if (misfits.length > 0) throw new MayflyError('BAD_RECORD', `${describeSite(site)}: ${misfits[0].message}`);
        chooser.confirm?.(observed, warn);
        const formulas = outputs.reduce((sum, output) => sum + (output.formulas ?? 0), 0);
        if (formulas > 0) warn(formulaWarning(formulas));
        return { result: await save.commit(files, layout) };
      });
      if (done) return done.result;
      if (needsLook) observed = await look();
    }
  } finally {
    if (mustKeep) engine.dropCache(node);
  }
}

function formulaWarning(count: number): string {
  return (
    `${count === 1 ? '1 cell' : `${count} cells`} got a leading ', so that no spreadsheet runs the text as a formula. ` +
    'Pass { rawFormulas: true } to save text as it is.'
  );
}

/** Whether the work since the last shuffle or cache can be done twice, with the same records and no effect. */
function isRepeatable(node: PlanNode, site: Site): boolean {
  const { plan, bindings } = resolve(node);
  const facts = factsOf(bindings, site);
  const isStored = ({ cache, rdd }: ResolvedNode): boolean => Boolean(cache ?? bindings.rdds.get(rdd)!.checkpoint);
  const repeated = parentsFirst(plan, (it) =>
    isStored(it) ? [] : it.parents.filter((_, input) => it.op.kind !== 'keyed' || !it.op.shuffles[input]),
  );
  return repeated.every((it) => {
    const { op } = it;
    if (isStored(it) || (op.kind !== 'apply' && op.kind !== 'keyed')) return true;
    if (op.kind === 'apply' && (op.hasEffects || ['mapAsync', 'pipe'].includes(op.transform.kind))) return false;
    return codeIn(op.transform).every((id) => facts.isRepeatable(id));
  });
}

function derived(engine: Engine, node: PlanNode, site: Site, definition: Definition): PlanNode {
  return new PlanNode(engine.newRddId(), site, definition, node.sideFiles);
}

/** The same records, computed once and then read from the store. */
function keptCopy(engine: Engine, node: PlanNode, site: Site): PlanNode {
  const groups = span(0, node.layout!.count).map((partition) => [partition]);
  const copy = derived(engine, node, site, { kind: 'select', parents: [node], groups });
  copy.cache = { level: 'DISK_ONLY', inMemory: false };
  return copy;
}

/** What all the records hold, or the first thousand or so. */
async function surveyOf(
  engine: Engine,
  node: PlanNode,
  site: Site,
  survey: SurveyPlan,
  isWhole: boolean,
): Promise<Observed> {
  let observed: Observed = {};
  if (engine.parts.onSkippedPass) {
    engine.parts.onSkippedPass(site);
    return observed;
  }
  const transform = { kind: 'limit', count: SAMPLE_RECORDS } as const;
  const input = isWhole
    ? node
    : derived(engine, node, site, { kind: 'apply', parents: [node], transform, keepsPartitioner: false });
  return engine.run(input, { site, kind: 'result', sink: () => ({ kind: 'survey', survey }) }, true, async (job) => {
    const count = job.allPartitions.length;
    for (let from = 0, to = isWhole ? count : 1, seen = 0; from < count && seen < SAMPLE_RECORDS; from = to, to *= 8) {
      const partitions = span(from, Math.min(to, count));
      await job.compute(partitions);
      for (const partition of partitions) {
        const output = job.output.partitions[partition];
        observed = mergeObserved(observed, output?.observed ?? {});
        seen += output?.records ?? 0;
      }
    }
    return observed;
  });
}
