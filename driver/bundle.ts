// The root of the driver's bundle. The library and the command are both in it, so a process has one copy of Mayfly
// however it is loaded.
import { library as shipped } from '../core/closure/library.js';
import * as exported from './index.js';

/** The exports as plain values. Getters would lead a function that uses one export to capture them all. */
export const library: typeof exported = Object.defineProperty({ ...exported }, '__esModule', { value: true });

// The bundler renames a class that refers to itself, and whatever shares its name with something in another file.
for (const [name, value] of Object.entries({ ...shipped, ...library })) {
  if (typeof value === 'function' && value.name !== name) Object.defineProperty(value, 'name', { value: name });
}

export async function runCommand(): Promise<void> {
  await import('./cli/main.js');
}
