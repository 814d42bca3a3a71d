import { beforeAll, describe, expect, it } from 'vitest';
import { breaksBetween, namesIn } from './compatibility.js';
import { printDeclarations, programOf } from './declarations.js';
import { inRepository, recorded } from './recorded.js';

const ENTRIES = { main: inRepository('driver/index.ts'), cdk: inRepository('infra/index.ts') };
let program;
beforeAll(() => void (program = programOf(Object.values(ENTRIES))));

it.for(Object.entries(ENTRIES))('the %s entry keeps every released type', ([name, entry]) => {
  const released = recorded(`${name}-types.txt`);
  expect(breaksBetween(released, printDeclarations(program, entry, namesIn(released)))).toEqual([]);
});

describe('the comparison', () => {
  const released = recorded('main-types.txt');
  const breaksAfter = (pattern, replacement) => {
    expect(released).toMatch(pattern);
    return breaksBetween(released, released.replace(pattern, replacement));
  };

  it.for([
    ['a removed export', /^type Pair<.*\n/m, '', 'Pair is gone'],
    ['a removed method', /^ {2}glom\(.*\n/m, '', 'RDD lost glom'],
    ['a removed overload', /^ {2}histogram\(.*\n/m, '', 'RDD lost histogram'],
    ['overloads in another order', /^( {2}reduce\(.*\n)( {2}reduce\(.*\n)/m, '$2$1', 'RDD lost reduce'],
    ['a removed option', /^ {2}maxCost\?.*\n/m, '', 'ContextOptions lost maxCost'],
    ['a removed choice', /"all" \| /, '', 'ContextOptions lost backups'],
    ['an option that is now required', /maxCost\?/, 'maxCost', 'ContextOptions lost maxCost'],
    ['a new required option', /maxCost\?/, 'region: string; $&', 'ContextOptions now needs region'],
    ['a removed parameter', /(coalesce\(p0: number), p1\?: boolean/, '$1', 'RDD lost coalesce'],
    ['a new required parameter', /glom\(/, '$&p0: number', 'RDD lost glom'],
    ['a wider result', /isEmpty\(\): Promise<boolean/, '$& | undefined', 'RDD lost isEmpty'],
    ['a callback that is given more kinds', /(foreach\(p0: \{ \(p0: T0)/, '$1 | null', 'RDD lost foreach'],
    ['a removed error code', /"CORRUPT" \| /, '', 'ErrorCode was'],
    ['a removed field of an event', /(?<=type MayflyEvent.*)spilledBytes: number; /, '', 'MayflyEvent was'],
  ])('finds %s', ([, pattern, replacement, message]) => {
    expect(breaksAfter(pattern, replacement)).toEqual([expect.stringContaining(message)]);
  });

  it.for([
    ['export', /^type Pair</m, 'type Triple = 3;\n$&'],
    ['method', /glom\(/, 'explain(): string; $&'],
    ['overload', /glom\(/, 'glom(p0: number): string; $&'],
    ['optional parameter', /glom\(/, '$&p0?: number'],
    ['kind of argument', /repartition\(p0: number/, '$& | bigint'],
    ['option', /maxCost\?/, 'region?: string; $&'],
    ['error code', /"CORRUPT"/, '$& | "BUSY"'],
    ['event', /type MayflyEvent =/, '$& { type: "plan"; } |'],
    ['field of an event', /(?<=type MayflyEvent.*)spilledBytes/, 'spills: number; $&'],
  ])('allows a new %s', ([, pattern, replacement]) => {
    expect(breaksAfter(pattern, replacement)).toEqual([]);
  });
});
