// The format in which the driver sends captured values to workers.
//
// A captured value is a graph of objects, stored as two runs of flat records so that neither side recurses. The first
// run has a "shell" record for each object, which creates it empty. The second has "fill" records, which set its
// properties and contents. Every object exists before any is filled, so any can refer to any other, cycles included.

/**
 * Something that a worker looks up by name instead of rebuilding it. `path` lists the properties to read from there,
 * one after another, to reach the value.
 */
export type Reference = { readonly path?: readonly string[] } & (
  | { readonly kind: 'global' }
  | { readonly kind: 'builtin'; readonly module: string }
  | { readonly kind: 'builtin-loader'; readonly module: string; readonly async: boolean }
  | { readonly kind: 'package'; readonly key: string }
  | { readonly kind: 'library'; readonly name: string }
  | { readonly kind: 'class'; readonly id: string }
  /** The cell of one of the program's variables that a set-up step makes. */
  | { readonly kind: 'module-variable'; readonly key: string }
  | { readonly kind: 'handle'; readonly key: string }
  | { readonly kind: 'registered-symbol'; readonly key: string }
  | { readonly kind: 'symbol'; readonly description: string | undefined; readonly ordinal: number }
);

/**
 * The source of a factory, which creates a shipped function in the worker. It is the body of a function whose one
 * parameter is `FACTORY_PARAMETER`, and which returns `[made, bind]`. `made` is the function, or for a method an object
 * that holds it. `bind(...values)` sets its captured variables.
 */
export interface FactorySource {
  readonly id: string;
  readonly text: string;
}

export const FACTORY_PARAMETER = '__mayfly';

/** Shipped code is compiled under this file name followed by its id, which is how a stack frame leads back to it. */
export const CODE_FILE_PREFIX = 'mayfly-closure:';

export interface ClassDefinition {
  readonly id: string;
  /** Why its instances cannot be records, if they cannot. */
  readonly refusal?: string;
  readonly source:
    | { readonly reference: Reference }
    | {
        readonly code: FactorySource;
        readonly parent: Reference | null;
        readonly computedKeys: readonly (string | Reference)[];
      };
}

/** Describes a graph whose root is a set-up step: an async function that repeats one statement of the program. */
export interface StepHeader {
  /** Names the statement. */
  readonly key: string;
  /** Where it is, as `job.ts:3:1`. */
  readonly place: string;
  /** Steps run in this order, compared number by number. */
  readonly order: readonly number[];
  /** Whether it sets up a package, as opposed to making a variable or decorating a class. */
  readonly changesPackages: boolean;
  /** Whether it is surely set-up. Otherwise its failure is only a warning. */
  readonly isCertain: boolean;
  /** Whether it may write files and use the network. */
  readonly mayUseIo: boolean;
}

/** Starts the key of a `perContainer` value that uses packages, which lasts only as long as that copy of them. */
export const USES_PACKAGES = 'packages ';

/** A package's class that no function names, but whose instances the functions may make. */
export interface ImpliedClass {
  readonly id: string;
  readonly refusal?: string;
  readonly reference: Reference;
}

export interface GraphHeader {
  readonly kind: 'graph';
  readonly code: readonly FactorySource[];
  readonly references: readonly Reference[];
  readonly keys: readonly string[];
  /**
   * The nodes that are part of some class's state, each with a number that identifies its object across graphs. A
   * class's state exists once per task, so a worker makes one object for all nodes of equal identity.
   */
  readonly shared: readonly (readonly [node: number, identity: number])[];
  readonly definition?: ClassDefinition;
  readonly step?: StepHeader;
  /** Set in a graph that holds nothing else. */
  readonly impliedClasses?: readonly ImpliedClass[];
  /**
   * In a class's graph: a digest of the class's state (its statics and captured variables), and a version, which is
   * higher for a state that the driver captured later.
   */
  readonly state?: { readonly digest: string; readonly version: number };
  /** In a graph with code: for each class id, the digest of the class's state when that code was captured. */
  readonly expects?: Readonly<Record<string, string>>;
}

/**
 * The header of a bundle of packages. A script follows it: the body of a function that takes `BUNDLE_PARAMETERS`. The
 * script calls the first of those once for each value that it exposes, with the value's key and a getter.
 */
export interface BundleHeader {
  readonly kind: 'bundle';
  /** Packages that stay outside the bundle: a layer's by specifier, a native addon's by its path on the driver. */
  readonly external: readonly {
    readonly key: string;
    readonly specifier: string;
    /** The export of an ES module that the key stands for. Without it, the key is a CommonJS module's exports. */
    readonly name?: string;
  }[];
  /** The ES modules outside the bundle that its script requires. Lambda's `require` cannot load them by itself. */
  readonly esModules?: readonly string[];
  /** The id of the set of files that stands in for the driver's disk. Without it, paths are used as they are. */
  readonly files?: string;
}

export const BUNDLE_PARAMETERS = [
  '__mayflyExpose',
  'require',
  '__filename',
  '__dirname',
  '__mayflyUrl',
  '__mayflyHost',
] as const;

/** The first byte of an encoded value, which gives its type. */
export const Tag = {
  Undefined: 0,
  Null: 1,
  False: 2,
  True: 3,
  Uint32: 4,
  Double: 5,
  BigInt: 6,
  Ascii: 7,
  Utf8: 8,
  Utf16: 9,
  Key: 10,
  Node: 11,
  Reference: 12,
} as const;

/** The first byte of a record. It is followed by the number of the node that the record creates or fills. */
export const Op = {
  // Shells: each creates an object.
  Object: 0,
  Array: 1,
  Bytes: 2,
  Function: 3,
  Construct: 4,
  Call: 5,
  PerContainer: 6,
  /** In a class's graph: the class itself, which the worker has already defined from its text. */
  OwnClass: 7,
  OwnPrototype: 8,
  // Fills: each changes an object that a shell has created.
  Properties: 9,
  /** Only the properties that the code uses. Another graph may add more to the same object. */
  SomeProperties: 10,
  Elements: 11,
  Entries: 12,
  /** The members of a Set. */
  Members: 13,
  Prototype: 14,
  /** The values of the variables that a function captures. */
  Variables: 15,
  /** The object that `super` refers to in a method. */
  Super: 16,
  Integrity: 17,
  /** Resets a class or its prototype to what its text defines, and deletes all keys but those listed. */
  KeepOnly: 18,
  WeakEntry: 19,
  /** The entries of a `ValueMap`. It compares keys by content, so this comes after the keys are filled. */
  ValueEntries: 20,
  /** Constructs an instance and discards it, once per container, because the constructor also sets up its class. */
  ConstructOnce: 21,
  /** The values of an instance's #private fields. */
  PrivateFields: 22,
  /** Followed by the root value. */
  End: 23,
} as const;
export type Op = (typeof Op)[keyof typeof Op];

/** How a property differs from one made by assignment. */
export const Flag = { ReadOnly: 1, NonEnumerable: 2, NonConfigurable: 4, Accessor: 8 } as const;

/** Which of `Object.preventExtensions`, `Object.seal` and `Object.freeze` was applied to an object. */
export const Integrity = { NotExtensible: 0, Sealed: 1, Frozen: 2 } as const;

export function packPayload(header: GraphHeader | BundleHeader, ...body: Uint8Array[]): Uint8Array {
  const json = Buffer.from(JSON.stringify(header));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(json.length);
  return Buffer.concat([length, json, ...body]);
}

export function unpackPayload(bytes: Uint8Array): { header: GraphHeader | BundleHeader; body: Buffer } {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const end = 4 + buffer.readUInt32LE(0);
  return {
    header: JSON.parse(buffer.toString('utf8', 4, end)) as GraphHeader | BundleHeader,
    body: buffer.subarray(end),
  };
}
