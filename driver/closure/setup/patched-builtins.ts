import { provenanceOf } from '../capture/by-name/provenance.js';
import { packageOf, type Package } from '../packages/package-layout.js';
import { isNative, ownValue, type AnyFunction } from '../reflection.js';

/** JavaScript's own objects that polyfills and programs add methods to. All of their methods are native otherwise. */
export const BUILT_INS: ReadonlySet<string> = new Set(
  'Object Array String Number BigInt Date RegExp Map Set Promise Math JSON Reflect'.split(' '),
);

export interface Patches {
  readonly packages: ReadonlySet<Package>;
  /** The program's own files that have added or replaced a method. */
  readonly files: readonly string[];
}

/** Who has changed the built-in objects, as `reflect-metadata` and `BigInt.prototype.toJSON = …` do. */
export function findPatches(): Patches {
  const files = new Set<string>();
  for (const name of BUILT_INS) {
    const builtIn = ownValue(globalThis, name) as object;
    for (const holder of [builtIn, ownValue(builtIn, 'prototype') as object | undefined]) {
      for (const key of holder ? Object.getOwnPropertyNames(holder) : []) {
        const method = ownValue(holder!, key);
        if (typeof method !== 'function' || isNative(method as AnyFunction)) continue;
        const { file } = provenanceOf(method as AnyFunction);
        if (file !== undefined) files.add(file);
      }
    }
  }
  const packages = new Set([...files].flatMap((file) => packageOf(file) ?? []));
  return { packages, files: [...files].filter((file) => !packageOf(file)) };
}
