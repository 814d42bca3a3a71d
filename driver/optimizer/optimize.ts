import type { ResolvedNode } from '../plan/resolved.js';
import type { Facts } from './facts.js';
import { flattenUnions } from './flatten-unions.js';

/** A pure function from a plan to one that gives the same answer. It returns the same object if it does not apply. */
export type Rule = (plan: ResolvedNode, facts: Facts) => ResolvedNode;

/** Each rule runs once, in this order. Those for tables are loaded only by a program that reads one. */
export async function loadRules(readsTables: boolean): Promise<Rule[]> {
  return [flattenUnions, ...(readsTables ? (await import('./table-rules.js')).TABLE_RULES : [])];
}

export function optimize(plan: ResolvedNode, rules: readonly Rule[], facts: Facts): ResolvedNode {
  return rules.reduce((rewritten, rule) => rule(rewritten, facts), plan);
}
