import type { Source, Transform } from '../../core/protocol/operators.js';
import type { Payload } from '../../core/protocol/payload.js';
import type { Origin } from '../../core/protocol/task.js';
import type { Code, Definition, PlanNode } from '../plan/nodes.js';
import type { Shuffle, Stage } from './stages.js';
import { UnionMembers } from './union-members.js';

/** One block from each of a run of another stage's partitions. */
export interface Read {
  readonly stage: Stage;
  readonly from: number;
  readonly to: number;
  readonly block: number;
}

type Action = Source<Payload> | Transform<Code> | { readonly kind: 'read'; readonly read: Read };

/** An operator whose code and blocks have yet to be turned into ids and paths. */
export type PlannedOperator = Action & Origin & { readonly inputs: readonly number[] };

/** A lineage as it stood when it was planned, with the places where stages end. */
export interface Boundaries {
  readonly definitions: Map<PlanNode, Definition>;
  readonly caches: Map<PlanNode, Stage>;
  /** For each parent of a keyed node, its shuffle if it needs one. */
  readonly shuffles: Map<PlanNode, readonly (Shuffle | undefined)[]>;
  /** Filled in as tasks are planned. */
  readonly unions: Map<PlanNode, UnionMembers>;
}

interface Wanted {
  readonly node: PlanNode;
  readonly partition: number;
  readonly ignoresCache?: boolean;
  /** Set when what is wanted is not the node's partition but the shuffled input to it. */
  readonly read?: Read;
}

/** The operators that compute one partition. Each comes after its inputs. */
export function operatorsOf(goal: Wanted, boundaries: Boundaries): PlannedOperator[] {
  const wanted = [goal];
  const actions: { action: Action; firstInput: number; inputs: number }[] = [];
  for (let i = 0; i < wanted.length; i++) {
    let [action, inputs] = expand(wanted[i], boundaries);
    // One input and nothing to do to it needs no operator.
    while (action.kind === 'concat' && inputs.length === 1)
      [action, inputs] = expand((wanted[i] = inputs[0]), boundaries);
    actions.push({ action, firstInput: wanted.length, inputs: inputs.length });
    for (const input of inputs) wanted.push(input);
  }
  const last = wanted.length - 1;
  const scopes = new Set<string>();
  const operators = actions.map(({ action, firstInput, inputs }, i): PlannedOperator => {
    const { node, partition } = wanted[i];
    const scope = `${node.id}/${partition}`;
    const isRepeat = scopes.has(scope);
    scopes.add(scope);
    return {
      ...action,
      inputs: Array.from({ length: inputs }, (_, input) => last - firstInput - input),
      operation: node.site.operation,
      partition,
      scope: isRepeat ? `${scope}#${i}` : scope,
    };
  });
  return operators.reverse();
}

const CONCAT = { kind: 'concat' } as const;

function expand({ node, partition, ignoresCache, read }: Wanted, boundaries: Boundaries): [Action, Wanted[]] {
  if (read) return [{ kind: 'read', read }, []];
  const cache = ignoresCache ? undefined : boundaries.caches.get(node);
  if (cache) return [{ kind: 'read', read: { stage: cache, from: partition, to: partition + 1, block: 0 } }, []];

  const definition = boundaries.definitions.get(node)!;
  const { parents } = definition;
  const aligned = (parent: PlanNode): Wanted => ({ node: parent, partition });
  switch (definition.kind) {
    case 'source':
      return [definition.partitions[partition], []];
    case 'apply':
      return [definition.transform, parents.map(aligned)];
    case 'select':
      return [CONCAT, definition.groups[partition].map((member) => ({ node: parents[0], partition: member }))];
    case 'union': {
      if (node.layout!.scheme) return [CONCAT, parents.filter(({ layout }) => layout!.count > 0).map(aligned)];
      const { unions } = boundaries;
      if (!unions.has(node)) unions.set(node, new UnionMembers(node, boundaries));
      return [CONCAT, [unions.get(node)!.locate(partition)]];
    }
    case 'keyed': {
      const shuffles = boundaries.shuffles.get(node)!;
      const inputs = shuffles.map((shuffle, input) =>
        shuffle ? { node, partition, read: shuffle.read(partition) } : aligned(parents[input]),
      );
      return [(shuffles[0] && definition.merge) ?? definition.transform ?? CONCAT, inputs];
    }
    case 'deferred':
      throw new TypeError('a deferred node cannot be planned');
  }
}
