// The file that a local worker starts from. It is built apart from the rest, which it loads from cached bytecode.
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';

// The heap has its size by now. While any flag differs from its default, V8 rejects the bytecode that Node comes with,
// and compiles each of Node's modules from source. So this goes before anything that loads more of them.
for (const flag of process.execArgv) if (/-size=\d+$/.test(flag)) setFlagsFromString(flag.replace(/\d+$/, '0'));

// On Lambda the entry is an ES module, so packages there find no `require.main`.
delete process.mainModule;

void import('../core/load-cached.js').then(({ loadCached }) => loadCached(join(__dirname, 'worker.cjs')));
