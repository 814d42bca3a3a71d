import { expect, it } from 'vitest';
import { publishedTypes } from '../../scripts/published-types.js';

it('publishes the types of the API, and none of the engine', () => {
  const text = [...publishedTypes().values()].join('\n');
  const declared = Array.from(
    text.matchAll(/^(?:export )?(?:declare )?(?:class|interface|type|function) (\w+)/gm),
    ([, name]) => name,
  );
  expect(declared).toEqual(expect.arrayContaining(['RDD', 'Context', 'MayflyEvent', 'TaskMetrics', 'MayflyWorker']));
  const internal = [
    'Engine',
    'PlanNode',
    'RddNode',
    'Stage',
    'Task',
    'Store',
    'Meter',
    'ReadFormat',
    'show',
    'LazyValue',
  ];
  expect(declared.filter((name) => internal.includes(name))).toEqual([]);
  expect(text).not.toContain('@internal');
});
