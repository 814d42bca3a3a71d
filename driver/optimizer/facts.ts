import type { Projection } from '../../core/table/projection.js';
import type { Captured } from '../closure/index.js';
import { PrePass } from '../plan/code.js';
import { requirementsOf } from '../plan/requirements.js';
import type { Bindings } from '../plan/resolve.js';
import type { Site } from '../plan/site.js';

/** What rules may know beyond the plan itself. */
export interface Facts {
  /** The call that asked for the job. */
  readonly action: Site;
  /** The snapshot of a function. */
  codeOf(id: string): Captured;
  /** Whether running some code again gives the same records and has no effect, on an accumulator or elsewhere. */
  isRepeatable(id: string): boolean;
  /** What an earlier job's shuffle kept of the values of one of an RDD's inputs. */
  carriedBefore(rdd: number, input: number): Projection | undefined;
}

export function factsOf({ code, rdds }: Bindings, action: Site): Facts {
  return {
    action,
    codeOf: (id) => code.get(id) as Captured,
    isRepeatable(id) {
      const captured = code.get(id)!;
      if (captured instanceof PrePass) return true;
      const { shared } = requirementsOf([captured]);
      return (
        captured.isRepeatable &&
        shared.every((it) => it.kind === 'broadcast' && (it.code ?? it.kept?.code)?.isRepeatable)
      );
    },
    carriedBefore: (rdd, input) => rdds.get(rdd)!.carried?.[input],
  };
}
