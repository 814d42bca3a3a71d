// V8 forgets a top-level variable that no function uses. The set-up of a package may need its value, as in
// `Decimal.set(settings)`, so `mayfly run` has the job hand over a function that can read any of them.
import type { CompiledJob } from '../inspect/scripts.js';

const READER = 'mayfly.readVariable';

/** Adds to the first line of a compiled job, so that its source map still holds. */
export function exposeVariables(code: string): { code: string; read: CompiledJob['read'] } {
  const key = Symbol.for(READER);
  let evaluate: ((name: string) => unknown) | undefined;
  Reflect.set(process, key, (reader: typeof evaluate) => {
    evaluate = reader;
    Reflect.deleteProperty(process, key);
  });
  const handOver = `globalThis.process[Symbol.for('${READER}')]((__mayflyName) => eval(__mayflyName));`;
  return {
    code: code.replace(/^(#!.*\n)?/, (shebang) => shebang + handOver),
    read(name) {
      try {
        // The bundler has made every top-level `const` a `var`, which is undefined until its declaration has run.
        const value = evaluate!(name);
        return value === undefined ? undefined : { value };
      } catch {
        return undefined;
      }
    },
  };
}
