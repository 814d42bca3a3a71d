import { generate } from '../../core/generate.js';
import { Lru } from '../../core/lru.js';
import { isIndex, itemsOf, unionOf, type Projection } from '../../core/table/projection.js';

type Project = (value: unknown) => unknown;

const compiled = new Lru<string, Project>(128);

const DEEPEST = 16;

/** Whether a value is sure to be one that a record can hold. */
function isPlainData(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol';
  if (value === null) return true;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Date.prototype) return Object.keys(value).length === 0;
  if (depth === DEEPEST) return false;
  if (prototype === Array.prototype) {
    for (const item of value as unknown[]) if (item === undefined || !isPlainData(item, depth + 1)) return false;
    return true;
  }
  if (prototype !== Object.prototype) return false;
  for (const name in value) if (!isPlainData(value[name as keyof object], depth + 1)) return false;
  return true;
}

/**
 * A function that copies the parts of a value that a projection observes. Only plain objects and arrays are cut, and
 * only plain data is dropped, so that a record that cannot leave its task still fails.
 */
export function projector(projection: Projection): Project {
  if (projection === 'all') return (value) => value;
  return compiled.obtain(JSON.stringify(projection), () => {
    const { fields, items } = projection;
    const inner = fields.map(([, field]) => projector(field));
    // Names are spliced in only as JSON strings.
    const names = fields.map(([name]) => JSON.stringify(name));
    const cut = (i: number, value: string): string => (fields[i][1] === 'all' ? value : `inner${i}(${value})`);
    const isUsual = fields.map(([name], i) => (name === '__proto__' ? 'false' : `x${i} !== undefined`));
    const ofObject = `
      if (Object.getPrototypeOf(value) !== Object.prototype) return value;
      ${names.map((_, i) => `let x${i};`).join('')}
      for (const name in value) {
        ${names.map((name, i) => `if (name === ${name}) x${i} = value[name]; else `).join('')}
        if (!isPlainData(value[name])) return value;
      }
      if (${isUsual.join(' && ') || 'true'}) return { ${names.map((name, i) => `${name}: ${cut(i, `x${i}`)}`)} };
      const present = Object.keys(value);
      return Object.fromEntries(names.flatMap((name, i) => (present.includes(name) ? [[name, inner[i](value[name])]] : [])));`;

    // What is not read of a short array becomes null. A longer one is a list, whose items are all cut alike.
    const byIndex = [0, 1, 2, 3].map((index) => {
      const field = fields.find(([name]) => name === String(index))?.[1];
      const wanted = field && items ? unionOf(field, items) : (field ?? items);
      return wanted && projector(wanted);
    });
    const tuples = [1, 2, 3, 4].map((length) => {
      const parts = byIndex.slice(0, length).map((item, i) => (item ? `at${i}(value[${i}])` : 'null'));
      const checks = byIndex.slice(0, length).map((item, i) => (item ? '' : ` && isPlainData(value[${i}])`));
      return `if (value.length === ${length} && !value.includes(undefined)${checks.join('')}) return [${parts}];`;
    });
    const hasNamedFields = fields.some(([name]) => !isIndex(name) && name !== 'length');
    const ofArray = `
      if (${hasNamedFields} || Object.getPrototypeOf(value) !== Array.prototype) return value;
      ${fields.some(([name]) => isIndex(name)) ? tuples.join('\n') : ''}
      return value.map((each) => item()(each));`;

    let item: Project | undefined;
    return generate<(...parts: unknown[]) => Project>(
      ['names', 'inner', 'byIndex', 'item', 'isPlainData'],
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
      isPlainData,
    );
  });
}
