// A captured value is a graph, stored as two runs of flat records so that neither side recurses: first a shell for
// every object, then what goes into each. Any object can therefore refer to any other, cycles included.

/** Something that a worker finds by name instead of rebuilding it. `path` leads on from there, property by property. */
export type Reference = { readonly path?: readonly string[] } & (
  | { readonly kind: 'global' }
  | { readonly kind: 'builtin'; readonly module: string }
  | { readonly kind: 'builtin-loader'; readonly module: string; readonly async: boolean }
  | { readonly kind: 'package'; readonly key: string }
  | { readonly kind: 'library'; readonly name: string }
  | { readonly kind: 'class'; readonly id: string }
  | { readonly kind: 'handle'; readonly key: string }
  | { readonly kind: 'registered-symbol'; readonly key: string }
  | { readonly kind: 'symbol'; readonly description: string | undefined; readonly ordinal: number }
);

/**
 * The body of a function of `FACTORY_PARAMETER` that returns `[made, bind]`. `made` is a function, or for a method
 * an object that holds it, and `bind(...values)` sets its captured variables.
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

export interface GraphHeader {
  readonly kind: 'graph';
  readonly code: readonly FactorySource[];
  readonly references: readonly Reference[];
  readonly keys: readonly string[];
  /** Pairs of node and identity. A class's state exists once per task, so nodes of equal identity are one object. */
  readonly shared: readonly (readonly [node: number, identity: number])[];
  readonly definition?: ClassDefinition;
  /** In a class's graph: a digest of its state, and how many other states the driver had captured before. */
  readonly state?: { readonly digest: string; readonly version: number };
  /** In a graph with code: the digest of the state in which that code must find each class. */
  readonly expects?: Readonly<Record<string, string>>;
}

/** Heads a script, the body of a function of `BUNDLE_PARAMETERS`, which calls the first of them for each key. */
export interface BundleHeader {
  readonly kind: 'bundle';
  /** Packages that stay outside the bundle: a layer's by specifier, a local native addon's by path. */
  readonly external: readonly {
    readonly key: string;
    readonly specifier: string;
    /** The export of an ES module that the key stands for. Without it, the key is a CommonJS module's exports. */
    readonly name?: string;
  }[];
}

export const BUNDLE_PARAMETERS = ['__mayflyExpose', 'require', '__filename', '__dirname', '__mayflyUrl'] as const;

/** What starts a value. */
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

/** What starts a record. A shell is followed by its node number, and a fill by the number of the node it fills. */
export const Op = {
  // Shells
  Object: 0,
  Array: 1,
  Bytes: 2,
  Function: 3,
  Construct: 4,
  Call: 5,
  PerContainer: 6,
  OwnClass: 7,
  OwnPrototype: 8,
  // Fills
  Properties: 9,
  SomeProperties: 10,
  Elements: 11,
  Entries: 12,
  Members: 13,
  Prototype: 14,
  Variables: 15,
  Super: 16,
  Integrity: 17,
  KeepOnly: 18,
  WeakEntry: 19,
  ValueEntries: 20,
  /** Constructs an object and drops it, once per container, for the sake of what that does to its class. */
  ConstructOnce: 21,
  /** Followed by the root value. */
  End: 22,
} as const;
export type Op = (typeof Op)[keyof typeof Op];

/** How a property differs from one made by assignment. */
export const Flag = { ReadOnly: 1, NonEnumerable: 2, NonConfigurable: 4, Accessor: 8 } as const;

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
