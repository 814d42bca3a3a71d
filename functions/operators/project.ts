import { generate } from '../../core/generate.js';
import { Lru } from '../../core/lru.js';
import { isIndex, isWhole, itemsOf, unionOf, type Projection } from '../../core/table/projection.js';

type Project = (value: unknown) => unknown;

const compiled = new Lru<string, Project>(128);

/**
 * V8 folds `__proto__` to a constant, where `getPrototypeOf` is a call that forces the record to be allocated. A record
 * with a field of that name is merely left whole. Node's `--disable-proto` takes the accessor away.
 */
const PROTOTYPE = hasProtoAccessor() ? 'value.__proto__' : 'Object.getPrototypeOf(value)';

function hasProtoAccessor(): boolean {
  try {
    return Reflect.get({}, '__proto__') === Object.prototype;
  } catch {
    return false;
  }
}

/** A function that copies the parts of a value that a projection observes. Only plain objects and arrays are cut. */
export function projector(projection: Projection): Project {
  if (isWhole(projection)) return (value) => value;
  return compiled.obtain(JSON.stringify(projection), () => {
    const { fields, items } = projection;
    const inner = fields.map(([, field]) => projector(field));
    // Names are spliced in only as JSON strings.
    const names = fields.map(([name]) => JSON.stringify(name));
    const cut = (i: number, value: string): string => (isWhole(fields[i][1]) ? value : `inner${i}(${value})`);
    const isUsual = fields.map(([name], i) => (name in Object.prototype ? 'false' : `x${i} !== undefined`));
    const ofObject = `
      if (${PROTOTYPE} !== Object.prototype) return value;
      ${names.map((name, i) => `const x${i} = value[${name}];`).join('')}
      if (${isUsual.join(' && ') || 'true'}) return { ${names.map((name, i) => `${name}: ${cut(i, `x${i}`)}`)} };
      return Object.fromEntries(names.flatMap((name, i) => (Object.hasOwn(value, name) ? [[name, inner[i](value[name])]] : [])));`;

    // What is not read of a short array becomes null. A longer one is a list, whose items are all cut alike.
    const byIndex = [0, 1, 2, 3].map((index) => {
      const field = fields.find(([name]) => name === String(index))?.[1];
      const wanted = field && items ? unionOf(field, items) : (field ?? items);
      return wanted && projector(wanted);
    });
    const tuples = [1, 2, 3, 4].map((length) => {
      const parts = byIndex.slice(0, length).map((item, i) => (item ? `at${i}(value[${i}])` : 'null'));
      return `if (value.length === ${length} && !value.includes(undefined)) return [${parts}];`;
    });
    const hasNamedFields = fields.some(([name]) => !isIndex(name) && name !== 'length');
    const ofArray = `
      if (${hasNamedFields} || ${PROTOTYPE} !== Array.prototype) return value;
      ${fields.some(([name]) => isIndex(name)) ? tuples.join('\n') : ''}
      return value.map((each) => item()(each));`;

    let item: Project | undefined;
    return generate<(...parts: unknown[]) => Project>(
      ['names', 'inner', 'byIndex', 'item'],
      `const [${inner.map((_, i) => `inner${i}`)}] = inner, [at0, at1, at2, at3] = byIndex;
      return (value) => {
        if (typeof value !== 'object' || value === null) return value;
        if (Array.isArray(value)) { ${ofArray} }
        ${items ? 'return value;' : ofObject}
      };`,
    )(
      fields.map(([name]) => name),
      inner,
      byIndex,
      () => (item ??= projector(itemsOf(projection))),
    );
  });
}

/** Cuts only plain data, so that a record that cannot leave its task still fails. */
export function checkingProjector(projection: Projection): Project {
  const project = projector(projection);
  return (value) => (isPlainData(value, 0) ? project(value) : value);
}

/** Anything deeper may be a cycle. */
const DEEPEST = 16;

function isPlainData(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return typeof value !== 'function' && typeof value !== 'symbol';
  if (depth === DEEPEST) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  const inside = Object.values(value);
  if (prototype === Date.prototype) return inside.length === 0;
  const isPlain = Array.isArray(value)
    ? prototype === Array.prototype && inside.length === value.length
    : prototype === Object.prototype && inside.length === Object.getOwnPropertyNames(value).length;
  return isPlain && inside.every((item) => isPlainData(item, depth + 1));
}
