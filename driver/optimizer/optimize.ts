import type { ResolvedNode } from '../plan/resolved.js';
import { flattenUnions } from './flatten-unions.js';

/** A pure function from a plan to one that gives the same answer. It returns the same object if it does not apply. */
export type Rule = (plan: ResolvedNode) => ResolvedNode;

/** Each rule runs once, in this order. */
export const RULES: readonly Rule[] = [flattenUnions];

export function optimize(plan: ResolvedNode, rules: readonly Rule[] = RULES): ResolvedNode {
  return rules.reduce((rewritten, rule) => rule(rewritten), plan);
}
