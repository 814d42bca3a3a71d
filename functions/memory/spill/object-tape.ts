import { types } from 'node:util';
import { FrameEncoder, decodeColumns } from '../../../core/codec/codec.js';
import { setField } from '../../../core/codec/shape.js';
import { concatenate } from '../../../core/concatenate.js';
import { hasCode } from '../../../core/errors.js';
import type { ObjectFields } from '../../../core/keys/kind.js';
import type { Workspace } from '../../worker/partition-scope.js';
import type { Extent, SpillFile } from './spill-file.js';

const Code = { Primitive: 0, Opaque: 1, Repeat: 2, Array: 3, Object: 4 } as const;
const MAX_DEPTH = 200;
/** A V8 WeakMap becomes very slow at two million entries, so objects are remembered in two generations of this size. */
const GENERATION = 1 << 19;

/** One array of records on disk. */
export interface Recording {
  /** The number of the first object in it. Objects are numbered in the order of the walk. */
  readonly firstObject: number;
  readonly codes: readonly Extent[];
  readonly primitives: readonly Extent[];
  /** Whatever is not a primitive, a plain array or a plain object. It stays in memory until `spillOpaque`. */
  opaque: unknown[];
  spilledOpaque?: readonly Extent[];
}

/**
 * Spills records that pass from one function of a task to another. Unlike those of a shuffle they may hold anything,
 * and the reader may compare their parts by identity. So only plain data is written, and an object that occurs twice
 * stays in memory and comes back as itself.
 */
export class ObjectTape {
  private readonly space: Workspace;
  private readonly file: SpillFile;
  private readonly codeEncoder: FrameEncoder;
  private readonly primitiveEncoder: FrameEncoder;
  private readonly repeated = new Map<number, object>();
  private readonly repeatedNumbers = new Map<object, number>();
  private recent = new WeakMap<object, number>();
  private older = new WeakMap<object, number>();
  private objects = 0;

  constructor(space: Workspace, file: SpillFile) {
    this.space = space;
    this.file = file;
    this.codeEncoder = new FrameEncoder(space.classes);
    this.primitiveEncoder = new FrameEncoder(space.classes);
  }

  write(records: readonly unknown[]): Recording {
    const firstObject = this.objects;
    const codes: number[] = [];
    const primitives: unknown[] = [];
    const opaque: unknown[] = [];
    const walk = (value: unknown, depth: number): void => {
      if (typeof value !== 'symbol' && Object(value) !== value) {
        codes.push(Code.Primitive);
        primitives.push(value);
        return;
      }
      const known = this.remember(value);
      const names = known === undefined && depth < MAX_DEPTH ? plainFieldsOf(value) : undefined;
      if (known !== undefined) {
        codes.push(Code.Repeat, known);
      } else if (names === undefined) {
        codes.push(Code.Opaque);
        opaque.push(value);
      } else {
        const isArray = Array.isArray(value);
        codes.push(isArray ? Code.Array : Code.Object, names.length);
        for (const name of names) {
          if (!isArray) primitives.push(name);
          walk((value as ObjectFields)[name], depth + 1);
        }
      }
    };
    for (const record of records) walk(record, 0);
    const store = (encoder: FrameEncoder, values: unknown[]): Extent[] => this.store(encoder, values);
    return {
      firstObject,
      codes: store(this.codeEncoder, codes),
      primitives: store(this.primitiveEncoder, primitives),
      opaque,
    };
  }

  /** Writes a recording's other objects too, as a shuffle would, if the codec takes them all. */
  spillOpaque(recording: Recording): void {
    if (recording.opaque.length === 0) return;
    try {
      recording.spilledOpaque = this.store(new FrameEncoder(this.space.classes), recording.opaque);
      recording.opaque = [];
    } catch (error) {
      if (hasCode(error, 'STORE')) throw error;
    }
  }

  /** Call it only after the last `write`, which may find that an object of an earlier recording is shared. */
  read(recording: Recording): unknown[] {
    const codes = this.load(recording.codes) as number[];
    const primitives = this.load(recording.primitives);
    const opaque = recording.spilledOpaque ? this.load(recording.spilledOpaque) : recording.opaque;
    let [nextCode, nextPrimitive, nextOpaque, nextObject] = [0, 0, 0, recording.firstObject];
    const build = (): unknown => {
      const code = codes[nextCode++];
      if (code === Code.Primitive) return primitives[nextPrimitive++];
      if (code === Code.Repeat) return this.repeated.get(codes[nextCode++]);
      const original = this.repeated.get(nextObject++);
      const copy = code === Code.Opaque ? opaque[nextOpaque++] : code === Code.Array ? [] : {};
      for (let left = code === Code.Opaque ? 0 : codes[nextCode++]; left > 0; left--) {
        if (code === Code.Array) (copy as unknown[]).push(build());
        else setField(copy as ObjectFields, primitives[nextPrimitive++] as string, build());
      }
      return original ?? copy;
    };
    const records: unknown[] = [];
    while (nextCode < codes.length) records.push(build());
    return records;
  }

  /** Numbers a value that is new. For one that is not, returns its number and keeps it. */
  private remember(value: unknown): number | undefined {
    if (typeof value !== 'symbol') {
      const object = value as object;
      const known = this.repeatedNumbers.get(object) ?? this.recent.get(object) ?? this.older.get(object);
      if (known !== undefined) {
        this.repeated.set(known, object);
        this.repeatedNumbers.set(object, known);
        return known;
      }
      this.recent.set(object, this.objects);
    }
    if (++this.objects % GENERATION === 0) [this.older, this.recent] = [this.recent, new WeakMap()];
    return undefined;
  }

  private store(encoder: FrameEncoder, values: unknown[]): Extent[] {
    return Array.from(encoder.encodeAll([values]), (frame) => this.file.write(frame));
  }

  private load(extents: readonly Extent[]): unknown[] {
    return concatenate(extents.map((extent) => decodeColumns(this.file.read(extent), this.space.classes)[0]));
  }
}

/** The names of the fields of an array or object that consists of nothing else, so that a copy is like it in every way. */
function plainFieldsOf(value: unknown): string[] | undefined {
  if (typeof value !== 'object' || value === null || types.isProxy(value) || !Object.isExtensible(value))
    return undefined;
  const isArray = Array.isArray(value);
  if (Object.getPrototypeOf(value) !== (isArray ? Array.prototype : Object.prototype)) return undefined;
  const names = Reflect.ownKeys(value);
  // An array's keys are its indexes, then `length`, and then any others.
  if (isArray && (names.pop() !== 'length' || names.length !== value.length)) return undefined;
  for (const name of names) {
    const { enumerable, writable, configurable } = Object.getOwnPropertyDescriptor(value, name)!;
    if (typeof name === 'symbol' || !enumerable || !writable || !configurable) return undefined;
  }
  return names as string[];
}
