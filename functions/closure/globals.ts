// Packages and set-up may add globals and change built-in objects, which a process has only one of. So each environment
// gets its own version of them, which is put in place whenever a task uses that environment.

const BUILT_INS =
  'Object Array String Number BigInt Date RegExp Map Set Promise Math JSON Reflect Symbol Function Error';

type Snapshot = ReadonlyMap<object, PropertyDescriptorMap>;

export class Globals {
  /** Taken before the first package loads. Until then, nothing is tracked. */
  #original: Snapshot | undefined;
  #owner: object | undefined;
  readonly #saved = new WeakMap<object, Snapshot>();

  /** Gives the globals to an environment, or with none makes them what they were before any package loaded. */
  switchTo(owner: object | undefined): void {
    if (owner === this.#owner) return;
    this.#original ??= takeSnapshot();
    if (this.#owner) this.#saved.set(this.#owner, takeSnapshot());
    restore((owner && this.#saved.get(owner)) ?? this.#original);
    this.#owner = owner;
  }
}

function takeSnapshot(): Snapshot {
  const builtIns = BUILT_INS.split(' ').map((name) => Reflect.get(globalThis, name) as { prototype?: object });
  const objects = [globalThis, ...builtIns, ...builtIns.flatMap(({ prototype }) => prototype ?? [])];
  return new Map(objects.map((object) => [object, Object.getOwnPropertyDescriptors(object) as PropertyDescriptorMap]));
}

/** Unchanged properties are left alone, since touching a built-in makes V8 discard optimised code. */
function restore(snapshot: Snapshot): void {
  for (const [object, descriptors] of snapshot) {
    for (const key of Reflect.ownKeys(object))
      if (!Object.hasOwn(descriptors, key)) Reflect.deleteProperty(object, key);
    for (const key of Reflect.ownKeys(descriptors)) {
      const [was, now] = [descriptors[key], Object.getOwnPropertyDescriptor(object, key)];
      if (!now || !Object.is(now.value, was.value) || now.get !== was.get) Reflect.defineProperty(object, key, was);
    }
  }
}
