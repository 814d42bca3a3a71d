// The package's entry point also loads its RPC services and its streams.
declare module 'avsc/lib/types.js' {
  export class Type {
    static forSchema(schema: unknown, options: object): Type;
    readonly typeName: string;
    readonly types?: readonly Type[];
    readonly itemsType?: Type;
    readonly valuesType?: Type;
    readonly fields?: readonly { readonly type: Type }[];
  }
}
