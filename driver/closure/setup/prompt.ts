// What has been typed at a REPL, or given to `node --eval`, is read as one more file of the program.
import { join } from 'node:path';
import { parse } from '../analyze/ast.js';
import { interactiveSources, registerCompiled } from '../inspect/scripts.js';

export const PROMPT_FILE: string = join(process.cwd(), '<prompt>.js');

let code = '';
let inputsRead = 0;

/** All the inputs so far, as one script. */
export function promptCode(): string {
  for (const input of interactiveSources.slice(inputsRead)) {
    try {
      parse(`${code}${input}\n;`, { sourceType: 'module' });
      code += `${input}\n;`;
    } catch {
      // It declares a name again, which a prompt allows and a file does not.
    }
  }
  inputsRead = interactiveSources.length;
  if (code !== '') registerCompiled(PROMPT_FILE, PROMPT_FILE, { code, packageFiles: [], read });
  return code;
}

function read(name: string): { value: unknown } | undefined {
  try {
    return { value: (0, eval)(name) as unknown };
  } catch {
    return undefined;
  }
}
