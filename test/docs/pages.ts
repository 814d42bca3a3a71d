// Reads the README and docs/, and finds what in them can be run. CONTRIBUTING.md gives the conventions.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../core/package-root.js';

export interface Step {
  readonly command: string;
  /** What it should print on stdout. Where the page shows nothing, any output will do. */
  readonly output: string;
  readonly needsLambda: boolean;
}

export interface Page {
  readonly path: string;
  readonly text: string;
  /** The blocks whose first line is a file's name, as in `// job.ts`. */
  readonly files: Readonly<Record<string, string>>;
  /** Every command in a block, whether or not it is run. */
  readonly commands: readonly string[];
  /** The commands of `console` blocks, and then one for each file that nothing else runs. */
  readonly steps: readonly Step[];
}

const NEEDS_LAMBDA = /lambda|doctor/;

export const PAGES: readonly Page[] = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(packageRoot, 'docs')).map((name) => `docs/${name}`),
]
  .filter((path) => path.endsWith('.md') && existsSync(join(packageRoot, path)))
  .map(readPage);

function readPage(path: string): Page {
  const text = readFileSync(join(packageRoot, path), 'utf8');
  const files: Record<string, string> = {};
  const commands: string[] = [];
  const steps: Step[] = [];
  const addStep = (command: string, output = '') =>
    steps.push({ command, output, needsLambda: NEEDS_LAMBDA.test(command) });

  for (const [, language, body] of text.matchAll(/^```(\w*)\n(.*?)^```$/gms)) {
    const name = /^\/\/ ([\w./-]+\.(?:ts|js|mjs))\n/.exec(body)?.[1];
    if (name) files[name] = body;
    if (['sh', 'bash', ''].includes(language)) commands.push(...body.split('\n'));
    for (const entry of language === 'console' ? body.split(/^\$ /m).slice(1) : []) {
      const [command, ...output] = entry.split('\n');
      commands.push(command);
      addStep(command, output.join('\n').trim());
    }
  }

  for (const [name, source] of Object.entries(files)) {
    const isImported = Object.values(files).some((other) => other.includes(`'./${name.replace(/\.\w+$/, '')}.`));
    if (isImported || steps.some(({ command }) => command.includes(name))) continue;
    const shown = commands.find((command) => command.includes(`mayfly run ${name}`) && !/lambda|s3:/.test(command));
    addStep(/^export default /m.test(source) ? (shown ?? `mayfly run ${name}`) : `tsx ${name}`);
  }
  return { path, text, files, commands, steps };
}
