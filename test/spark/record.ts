// Runs the oracle's cases on real PySpark and replaces the recording that the tests compare with.
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createGuardedFolder, runGuarded } from '../localstack/kill-with-parent.js';
import { INPUTS } from './inputs.js';
import { installSpark } from './install.js';
import { INPUTS_DIGEST, RECORDING, type Recording } from './recording.js';

const ORACLE = fileURLToPath(new URL('oracle.py', import.meta.url));

/** One case to a line, so that a change shows as one line of a diff. */
function format({ cases, ...heading }: Recording): string {
  const lines = (fields: object, indent: string): string =>
    Object.entries(fields)
      .map(([name, value]) => `${indent}${JSON.stringify(name)}: ${JSON.stringify(value)}`)
      .join(',\n');
  return `{\n${lines(heading, '  ')},\n  "cases": {\n${lines(cases, '    ')}\n  }\n}\n`;
}

const { python, env } = await installSpark();
const folder = await createGuardedFolder(join(tmpdir(), 'oracle-'));
try {
  const [inputs, answers] = ['inputs.json', 'answers.json'].map((name) => join(folder.path, name));
  await writeFile(inputs, JSON.stringify(INPUTS));
  await runGuarded('PySpark', python, [ORACLE, inputs, answers], { env, cwd: folder.path });
  const recording = { ...(JSON.parse(await readFile(answers, 'utf8')) as Recording), inputs: INPUTS_DIGEST };
  await mkdir(dirname(RECORDING), { recursive: true });
  await writeFile(RECORDING, format(recording));
  console.log(`Recorded ${Object.keys(recording.cases).length} cases from Spark ${recording.spark}.`);
} finally {
  await folder.remove();
}
