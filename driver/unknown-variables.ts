import { OPTIONS, variableOf } from './settings.js';

/** Variables that are not options: the shell's, and those of Mayfly's own tests. */
const OTHER_VARIABLES = ['MAYFLY_HISTORY', 'MAYFLY_NODE'];
const TEST_PREFIX = 'MAYFLY_TEST_';

/** A warning for each `MAYFLY_*` variable that nothing reads, which is most likely a misspelt option. */
export function unknownVariableWarnings(env: NodeJS.ProcessEnv = process.env): string[] {
  const known = [...Object.keys(OPTIONS).map(variableOf), ...OTHER_VARIABLES];
  // On Windows, names have no case, so a known name may be listed under another spelling.
  const isRead = (name: string): boolean =>
    known.includes(name) || (known.includes(name.toUpperCase()) && env[name.toUpperCase()] === env[name]);
  return Object.keys(env)
    .filter((name) => /^MAYFLY_/i.test(name) && env[name] && !name.startsWith(TEST_PREFIX) && !isRead(name))
    .map((name) => {
      const distances = known.map((other) => editDistance(name.toUpperCase(), other));
      const nearest = known[distances.indexOf(Math.min(...distances))];
      return `The variable ${name} is not one of Mayfly's, so it has no effect. The nearest name is ${nearest}.`;
    });
}

/** The fewest insertions, deletions and substitutions that turn one text into the other. */
function editDistance(from: string, to: string): number {
  let previous = Array.from({ length: to.length + 1 }, (_, j) => j);
  for (let i = 0; i < from.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < to.length; j++)
      row.push(Math.min(row[j] + 1, previous[j + 1] + 1, previous[j] + (from[i] === to[j] ? 0 : 1)));
    previous = row;
  }
  return previous[to.length];
}
