// With `--experimental-vm-modules`, Jest loads ES modules itself, so Node's loader would answer with second copies.
import vm from 'node:vm';
import { mainGlobal } from '../../../core/main-realm.js';
import { instancesOf } from './inspector.js';
import { fileOf } from './scripts.js';

/** Whether the program's ES modules are loaded by a sandbox, and not by Node. */
export const hasSandboxModules: boolean = mainGlobal !== globalThis && 'SourceTextModule' in vm;

let namespaces: Map<string | undefined, object> | undefined;

/** The namespace of an ES module that this sandbox has loaded. */
export function sandboxNamespaceOf(file: string): object | undefined {
  if (!namespaces) {
    const modules = (instancesOf(vm.SourceTextModule.prototype) as vm.Module[]).filter(
      // Each test file has a sandbox of its own, and those of earlier files may still be in the heap.
      ({ status, context }) =>
        status === 'evaluated' && context && vm.runInContext('globalThis', context) === globalThis,
    );
    namespaces = new Map(modules.map(({ identifier, namespace }) => [fileOf(identifier), namespace]));
    // Searching the heap is slow, and no more modules can load until the program awaits something.
    void Promise.resolve().then(() => (namespaces = undefined));
  }
  return namespaces.get(file);
}
