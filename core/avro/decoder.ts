// Turns a file's schema into a function that reads one row. avsc's own decoder is not used, because it trusts the
// counts in a damaged file, drops a map's key `__proto__`, and gives instances of its own classes.
import { show } from '../errors.js';
import { generate, literalKey } from '../generate.js';
import { Lru } from '../lru.js';
import { fieldOf, itemsOf, type Projection } from '../table/projection.js';
import { valueOfScalar } from '../table/scalars.js';
import type { Column, DataType, Scalar } from '../table/schema.js';
import { leafReader, mismatch, type LeafSettings, type Read } from './leaves.js';
import type { AvroRecord, AvroType } from './schema.js';

export interface RowSettings extends LeafSettings {
  readonly schema?: readonly Column[];
  readonly projection?: Projection;
  readonly constants?: Readonly<Record<string, Scalar>>;
}

/** Files with the same fields share compiled code. */
const compiled = new Lru<string, (steps: readonly Read[]) => Read>(256);

export function rowReader(type: AvroRecord, settings: RowSettings, file: string): Read<Record<string, unknown>> {
  const { schema, projection = 'all', constants } = settings;
  return new Compiler(settings, file).record(type, schema, projection, [], constants) as Read<Record<string, unknown>>;
}

/** Whether a value of this type takes no bytes. */
export function isEmpty(type: AvroType): boolean {
  if (type.kind === 'record') return type.fields.every((field) => isEmpty(field.type));
  return type.kind === 'null' || (type.kind === 'fixed' && type.size === 0);
}

class Compiler {
  private readonly settings: LeafSettings;
  private readonly file: string;
  /** The records that are being compiled to be read whole, or to be skipped. Their own fields may refer to them. */
  private readonly reading = new Map<AvroType, Read>();
  private readonly skipping = new Map<AvroType, Read>();

  constructor(settings: LeafSettings, file: string) {
    this.settings = settings;
    this.file = file;
  }

  /** The result has the fields that `wanted` lists, or else those that are stored. */
  record(
    type: AvroRecord,
    wanted: readonly Column[] | undefined,
    projection: Projection,
    path: readonly string[],
    constants: RowSettings['constants'] = {},
  ): Read {
    const positions = new Map(type.fields.map(({ name }, i) => [name, i]));
    const steps = new Array<Read | undefined>(type.fields.length).fill(undefined);
    const fields: string[] = [];
    const columns: readonly (Partial<Column> & { name: string })[] =
      wanted ?? type.fields.map(({ name }) => ({ name }));
    for (const { name, type: as, storedAs = [name], initial = null } of columns) {
      const parts = fieldOf(projection, name);
      if (parts === undefined) continue;
      const isConstant = as !== undefined && Object.hasOwn(constants, name);
      let step = isConstant ? undefined : storedAs.map((stored) => positions.get(stored)).find((i) => i !== undefined);
      if (step !== undefined) steps[step] = this.value(type.fields[step].type, as, parts, [...path, name]);
      else step = steps.push(this.constant(isConstant ? constants[name] : initial, as!, [...path, name])) - 1;
      fields.push(`${literalKey(name)}: v${step}`);
    }
    const source = `${steps.map((_, i) => `const s${i} = steps[${i}];`).join('')}
      return (input) => { ${steps.map((_, i) => `const v${i} = s${i}(input);`).join('')} return { ${fields.join()} }; };`;
    const bind = compiled.obtain(source, () => generate(['steps'], source));
    return bind(steps.map((step, i) => step ?? this.skipper(type.fields[i].type)));
  }

  private value(type: AvroType, wanted: DataType | undefined, projection: Projection, path: readonly string[]): Read {
    if (wanted?.kind === 'variant') wanted = undefined;
    switch (type.kind) {
      case 'union':
        return unionReader(type.branches.map((branch) => this.value(branch, wanted, projection, path)));
      case 'record': {
        if (wanted && wanted.kind !== 'struct') throw mismatch(this.where(path), type.kind, wanted);
        const compile = (): Read => this.record(type, wanted?.fields, projection, path);
        return wanted || projection !== 'all' ? compile() : recursive(this.reading, type, compile);
      }
      case 'array':
        if (wanted && wanted.kind !== 'list') throw mismatch(this.where(path), type.kind, wanted);
        return arrayReader(this.value(type.item, wanted?.item.type, itemsOf(projection), path), isEmpty(type.item));
      case 'map':
        if (wanted && wanted.kind !== 'map') throw mismatch(this.where(path), type.kind, wanted);
        return mapReader(this.value(type.item, wanted?.value.type, 'all', path));
      default:
        return leafReader(type, wanted ?? type.means, this.settings, this.where(path));
    }
  }

  /** Each row gets a Date or a Buffer of its own. */
  private constant(text: Scalar, type: DataType, path: readonly string[]): Read {
    const value = valueOfScalar(text, type, this.settings, this.where(path));
    if (value instanceof Date) return () => new Date(value.getTime());
    return value instanceof Buffer ? () => Buffer.from(value) : () => value;
  }

  private skipper(type: AvroType): Read {
    switch (type.kind) {
      case 'null':
        return () => {};
      case 'int':
      case 'long':
      case 'enum':
        return (input) => input.long();
      case 'string':
      case 'bytes':
        return (input) => input.advance(input.int());
      case 'union':
        return unionReader(type.branches.map((branch) => this.skipper(branch)));
      case 'record':
        return recursive(this.skipping, type, () => this.record(type, [], 'all', []));
      case 'array':
      case 'map': {
        const hasKeys = type.kind === 'map';
        const [skip, areEmpty] = [this.skipper(type.item), !hasKeys && isEmpty(type.item)];
        return (input) => {
          for (let count; (count = input.runLength(areEmpty)) > 0;) {
            for (; count > 0; count--) {
              if (hasKeys) input.advance(input.int());
              skip(input);
            }
          }
        };
      }
      default: {
        const width = type.kind === 'fixed' ? type.size! : { boolean: 1, float: 4, double: 8 }[type.kind];
        return (input) => input.advance(width);
      }
    }
  }

  private where(path: readonly string[]): string {
    return `Column ${show(path.join('.'))} of ${this.file}`;
  }
}

function recursive(open: Map<AvroType, Read>, type: AvroType, compile: () => Read): Read {
  if (open.has(type)) return open.get(type)!;
  open.set(type, (input) => read(input));
  const read = compile();
  open.delete(type);
  return read;
}

function unionReader(branches: readonly Read[]): Read {
  return (input) => input.oneOf(branches)(input);
}

function arrayReader(read: Read, areEmpty: boolean): Read {
  return (input) => {
    const items = [];
    for (let count; (count = input.runLength(areEmpty)) > 0;) for (; count > 0; count--) items.push(read(input));
    return items;
  };
}

function mapReader(read: Read): Read {
  return (input) => {
    const map: Record<string, unknown> = {};
    for (let count; (count = input.runLength(false)) > 0;) {
      for (; count > 0; count--) {
        const key = input.string();
        const value = read(input);
        if (key !== '__proto__') map[key] = value;
        else Object.defineProperty(map, key, { value, enumerable: true, writable: true, configurable: true });
      }
    }
    return map;
  };
}
